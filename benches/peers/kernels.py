"""Times the kernels and methods beside OpenBLAS, faer, SciPy and scikit-learn, in f64.

    python benches/peers/kernels.py [--avx2] [--threads 1,2] [SECTION...]

Prints the Markdown tables of docs/performance.md. All matrices are synthetic.
"""

import argparse
import os
import sys

SECTIONS = ["limits", "products", "svd", "methods", "interpolation", "small", "feeding", "shapes"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}")
    parser.add_argument("--avx2", action="store_true", help="hold rankfold and OpenBLAS to AVX2")
    parser.add_argument("--threads", default="1,2")
    parser.add_argument("--rounds", type=int, default=9)
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"no such section: {', '.join(unknown)}")
    # OpenBLAS picks its kernels when it is loaded.
    os.environ.pop("OPENBLAS_CORETYPE", None)
    if arguments.avx2:
        os.environ["OPENBLAS_CORETYPE"] = "Haswell"
    import contests
    import native
    import threadpoolctl
    import timing

    if arguments.avx2:
        native.call("force_avx2")
    for found in threadpoolctl.threadpool_info():
        if found["user_api"] == "blas":
            print(found["internal_api"], found["version"], found["architecture"], file=sys.stderr)
    timing.heading("work", "threads", "rankfold", "peers", "speed over the best peer")
    for section in arguments.sections or SECTIONS:
        for threads in map(int, arguments.threads.split(",")):
            with threadpoolctl.threadpool_limits(threads):
                track = contests.Track(threads, arguments.rounds, with_faer=not arguments.avx2)
                getattr(contests, section)(track)


if __name__ == "__main__":
    main()
