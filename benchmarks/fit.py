"""`hlite fit` with two nodes on real buildings. $HLITE_MEASURED names the folder of their measurements."""

import sys
import tempfile
import time

from harness import ROOT, table

from hlite_tools.fit import fit

sys.path.append(str(ROOT / "tests"))


def main() -> None:
    from fit_support import building

    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name in ("armadillo", "darkgreybox", "twin house"):
            arguments = building(name, folder)
            if not arguments["data"].exists():
                print(f"{name} is left out, for want of {arguments['data']}")
                continue
            for method in ("simulation", "kalman"):
                before = time.process_time()
                result = fit(**arguments, method=method)
                seconds = time.process_time() - before
                errors = [f"{scores['room.T'].rmse:.3f}" for scores in (result.fitted, result.unseen)]
                loss = "{:.4g} ({:.4g} to {:.4g})".format(*result.heat_loss)
                rows.append([name, method, *errors, loss, f"{seconds:.1f}"])
    table("Fits of two nodes", ["building", "method", "fitted, K", "unseen, K", "heat loss, W/K", "CPU s"], rows)


if __name__ == "__main__":
    main()
