import sys

from chenint_shell import main

if __name__ == "__main__":
    sys.exit(main())
