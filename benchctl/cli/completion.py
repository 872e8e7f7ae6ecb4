"""`benchctl completion`."""

from typing import Literal


def completion(shell: Literal["bash", "zsh", "fish"], /) -> int:
    """Print the script that completes commands and flags in a shell.

    Example: benchctl completion bash >> ~/.bash_completion

    Parameters
    ----------
    shell
        The shell to write it for.
    """
    from benchctl.cli.app import build_app

    print(build_app().generate_completion(shell=shell))
    return 0
