from bddplan.cli.main import main

main()
