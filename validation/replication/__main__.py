"""Run the replication of every paper, or of those named: python -m validation.replication."""

import argparse
import importlib
import pkgutil
from pathlib import Path


def papers():
    """The modules of this package that define ``main(full)``, by name."""
    names = (module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)]))
    modules = {
        name: importlib.import_module(f"validation.replication.{name}")
        for name in names
        if not name.startswith(("_", "test_"))
    }
    return {name: module for name, module in modules.items() if hasattr(module, "main")}


def main():
    available = papers()
    parser = argparse.ArgumentParser(prog="python -m validation.replication", description=__doc__)
    parser.add_argument("papers", nargs="*", help=f"any of {', '.join(available)}; default: all")
    parser.add_argument("--full", action="store_true", help="use the papers' own numbers of runs")
    arguments = parser.parse_args()
    for name in set(arguments.papers) - set(available):
        parser.error(f"no replication is called {name!r}; choose from {', '.join(available)}")
    for name in arguments.papers or available:
        print(f"Replicating {name}", flush=True)
        available[name].main(full=arguments.full)


if __name__ == "__main__":
    main()
