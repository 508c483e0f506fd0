from heatlens.cli.main import run

run()
