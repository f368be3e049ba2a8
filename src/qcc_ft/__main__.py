import sys

from qcc_ft.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
