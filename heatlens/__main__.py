from heatlens.cli.main import main

main()
