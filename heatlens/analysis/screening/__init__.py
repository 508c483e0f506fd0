"""Find the spans in which a meter was wrong, and repair or leave out just those.

Cleaning sees an hour each way. A meter that stands for days or loses a phase shows only against
the other sensors and the plant's past, so that is judged on rollups, each time a period is read.
Stored rollups stay as the meters gave them.
"""
