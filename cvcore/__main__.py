"""`python -m cvcore`, and the entry point of the `cvcore` command."""

import sys
from pathlib import Path


def main() -> int:
    from app.cli.main import main as command

    return command()


if __name__ == "__main__":
    # Python puts the working folder first on the path, where a user's own module could pass for one of ours.
    if Path(sys.path[0]) == Path.cwd() != Path(__file__).resolve().parents[1]:
        del sys.path[0]
    sys.exit(main())
