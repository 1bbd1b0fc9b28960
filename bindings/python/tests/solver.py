"""A synthetic solver with ghost cells, which the tests run alone and under mpirun.

solver.py SCENARIO [mpi]
"""

import os
import signal
import sys

import numpy as np
import rankfold

NY, NX, STEPS = 13, 32, 40
Y, X = np.linspace(0, 1, NY) ** 2, np.arange(NX) * 2 * np.pi / NX
TIMES = np.cumsum(0.1 + 0.01 * np.arange(STEPS))


def fields(step):
    """u, and p on a staggered grid."""
    u = np.sin(X - TIMES[step]) * (1 + Y[:, None]) + 0.1 * np.cos(3 * X + 5 * Y[:, None] * step)
    return u, (100 * (u[1:] - u[:-1])).astype("f4")


class Solver:
    def __init__(self, comm):
        self.comm = comm
        self.rank, size = (comm.rank, comm.size) if comm else (0, 1)
        # The cut across the periodic axis makes the ranks trade their boxes.
        self.columns = slice(NX * self.rank // size, NX * (self.rank + 1) // size)
        self.is_last = self.rank == size - 1

    def open(self, **settings):
        variables = {
            "u": rankfold.Variable(axes=("y", "x"), units="m/s", max_error=1e-5),
            "p": rankfold.Variable((NY - 1, NX), "f4", max_error=1e-2, box=np.s_[:, self.columns]),
        }
        common = {"coords": {"y": Y, "x": X}, "box": np.s_[:, self.columns], "comm": self.comm}
        return rankfold.Writer("a.rkf", (NY, NX), variables=variables, **{**common, **settings})

    def push(self, writer, steps, spoil=False):
        for step in steps:
            u, p = (np.pad(each[:, self.columns], 1, constant_values=9) for each in fields(step))
            writer.push(u=u[1:-1, 1:-1] + spoil, p=p[1:-1, 1:-1], time=TIMES[step])

    def expect(self, kind, text, work):
        try:
            work()
        except kind as error:
            assert text in str(error), error
        else:
            raise AssertionError(f"no {kind.__name__}")

    def unbroken(self, **settings):
        with self.open(**settings) as writer:
            self.push(writer, range(STEPS))

    def background(self):
        self.unbroken(background=True)

    def killed(self):
        """The steps after the checkpoint differ from a later run's, so that none may survive."""
        writer = self.open()
        self.push(writer, range(17))
        self.push(writer, range(17, 25), spoil=True)
        writer.flush()
        self.push(writer, range(25, 28), spoil=True)
        os.kill(os.getpid(), signal.SIGKILL)

    def restarted(self):
        with self.open(mode="a", after_time=TIMES[16]) as writer:
            self.push(writer, range(writer.steps, STEPS))

    def refusals(self):
        """Only the last rank errs, all ranks are told, and nothing is lost."""
        wrong = self.is_last
        self.expect(ValueError, "mode", lambda: self.open(mode="r" if wrong else "x"))
        self.expect(ValueError, "shape", lambda: self.open(coords={"x": X[wrong:]}))
        with self.open() as writer:
            self.push(writer, range(5))
            u, p = (each[:, self.columns] for each in fields(5))
            time, name = TIMES[4 if wrong else 5], "q" if wrong else "p"
            self.expect(ValueError, "shapes", lambda: writer.push(u[wrong:], p))
            self.expect(TypeError, "rounded", lambda: writer.push(u, u[1:] if wrong else p))
            self.expect(rankfold.TimeOrderError, "not after", lambda: writer.push(u, p, time=time))
            self.expect(ValueError, "'q'", lambda: writer.push(u, **{name: p}))
            if self.comm:
                stacks = (np.stack([each] * (1 + wrong)) for each in (u, p))
                self.expect(ValueError, "out of step", lambda: writer.push(*stacks))
            self.push(writer, range(5, 9))
        self.expect(FileExistsError, "exists", self.open)
        with self.open(mode="a") as writer:
            self.push(writer, range(9, 12))
        self.expect(rankfold.TimeOrderError, "not after", lambda: self.resume([3]))

        def raises():
            with self.open(mode="a") as writer:
                self.push(writer, range(12, 20))
                if wrong:
                    raise ZeroDivisionError("blown up")
                self.push(writer, [20])

        self.expect(ZeroDivisionError if wrong else RuntimeError, "blown up", raises)
        writer = self.open(mode="a")
        self.push(writer, range(20, 30))
        if wrong:
            del writer
        else:
            self.expect(RuntimeError, "dropped", writer.close)
        writer = self.open(mode="a")
        self.push(writer, range(30, STEPS))
        if self.comm and wrong:
            sys.modules["mpi4py.MPI"].Finalize()
        elif self.comm:
            self.expect(RuntimeError, "Finalize", writer.close)

    def resume(self, steps):
        with self.open(mode="a") as writer:
            self.push(writer, steps)

    def stuck(self):
        """The others wait for the rank that fails, and not in a call of the writer's."""
        with self.open(abort_after=0.2):
            if self.is_last:
                raise ZeroDivisionError("blown up")
            self.comm.Barrier()


if __name__ == "__main__":
    world = None
    if sys.argv[2:]:
        from mpi4py.MPI import COMM_WORLD as world
    getattr(Solver(world), sys.argv[1])()
