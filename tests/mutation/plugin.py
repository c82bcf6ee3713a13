"""A pytest plug-in that imports one file with a fault in it. The file on disk is not touched."""

import os
from importlib.machinery import SourceFileLoader
from pathlib import Path

from tests.mutation.mutants import Mutant

_MUTANT = Mutant.named(os.environ["INSTAR_MUTANT"])
_PATH = Path(_MUTANT.path).resolve()
_get_code = SourceFileLoader.get_code


def _get_mutated_code(loader, name):
    if Path(loader.path).resolve() != _PATH:
        return _get_code(loader, name)
    return compile(_MUTANT.apply()[0], loader.path, "exec", dont_inherit=True)


SourceFileLoader.get_code = _get_mutated_code
