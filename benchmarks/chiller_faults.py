"""What the diagnosis names on the real faults of the ASHRAE RP-1043 chiller.

Prints the first table of docs/diagnosis.md. Needs the folder that HEATLENS_SHARED names.
"""

from heatlens.analysis.diagnosis.review import diagnosis_findings
from tests.support import chiller


def main() -> None:
    print("| Run | Should name | Names | High side -1 % | High side +1 % |")
    print("| --- | --- | --- | --- | --- |")
    for run in chiller.runs():
        named = (
            ", ".join(found.code for found in diagnosis_findings(chiller.period(run, error)))
            for error in (0, -0.01, 0.01)
        )
        print(f"| {run} | {chiller.code_of(run) or ''} | {' | '.join(named)} |", flush=True)


if __name__ == "__main__":
    main()
