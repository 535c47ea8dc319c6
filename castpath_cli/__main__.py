"""python -m castpath_cli"""

from castpath_cli.commands.main import main

if __name__ == "__main__":
    main()
