"""Each kernel, set up on the normal equations of a model, as a call that can be timed."""

import numpy as np

from ippmm_fast._kernels.factor.assembly import Assembler, adjacency, assign_roles
from ippmm_fast._kernels.factor.symbolic import Symbolic
from ippmm_fast._kernels.ipm import vectors
from ippmm_fast._kernels.krylov.krylov import MINRES, PCG, Krylov
from ippmm_fast.factor import make_factor
from ippmm_fast.factor.ordering import improve_ordering, order_greedily
from ippmm_fast.ipm.point import Point
from ippmm_fast.newton import System, low_rank
from ippmm_fast.newton.dropping import DroppedColumns
from ippmm_fast.prepare.presolve import presolve
from ippmm_fast.prepare.scale import choose_scaling
from ippmm_fast.prepare.standard import StandardForm
from ippmm_fast.runtime.budget import Budget
from ippmm_fast.runtime.context import Context
from ippmm_fast.runtime.options import Options
from ippmm_fast.runtime.threads import default_threads

KRYLOV_STEPS = 20
KERNELS = (
    *("presolve", "scale", "pattern", "order", "analyze", "assemble", "factorize", "solve"),
    *("product", "pcg", "minres", "low_rank", "residuals", "right_hand_side", "step_lengths", "advance"),
)


class Workbench:
    def __init__(self, problem):
        self.model, rng = problem._minimization(), np.random.default_rng(0)
        self.context = context = Context(Options(), default_threads(), Budget(self.model, None))
        self.form = form = StandardForm(self.model, self.scale())
        self.point = point = Point(form, context.threads)
        point.state[:], point.s[:] = 0.5 + rng.random(len(point.state)), 0.5 + rng.random(point.bounds)
        point.measure()
        point.set_weights(1e-2, 1e-2)
        self.right_hand_side()
        self.step_lengths()

        self.roles, _ = assign_roles(form.rows, np.zeros(form.columns, bool))
        self.graph = self.pattern()
        self.tree = improve_ordering(self.graph, self.order(), 25, context).tree
        self.symbolic = symbolic = self.analyze()
        self.assembler = Assembler(form.A, None, self.roles, symbolic.order, symbolic.lower, context.threads)
        self.values, self.diagonal = np.empty(len(symbolic.lower.indices)), np.empty(form.rows)
        self.b, self.x = rng.standard_normal((2, form.rows))
        self.assemble()
        self.factor = make_factor("native", symbolic, np.ones(form.rows), context.threads, context.watch)
        self.factorize()

        columns = DroppedColumns(System(form.A, None, point.kkt, point.g), True, context)
        self.jacobi, self.updated = columns.jacobi(), columns.jacobi()
        self.V = rng.standard_normal((low_rank.RANK, form.rows))
        low_rank.set_vectors(point.kkt, self.updated, self.V)
        self.krylov = {}
        for method in (PCG, MINRES):
            roles = assign_roles(form.rows, np.full(form.columns, method == MINRES))
            point.kkt.retain(*roles)
            self.krylov[method] = roles, Krylov(point.kkt, method, context.watch)

    def presolve(self):
        return presolve(self.model, self.context.watch)

    def scale(self):
        return choose_scaling(self.model)

    def pattern(self):
        return adjacency(self.form.A, None, self.roles, self.form.rows, 2**40, self.context.watch)

    def order(self):
        return order_greedily(self.graph, self.context)

    def analyze(self):
        return Symbolic(self.tree)

    def assemble(self):
        self.point.kkt.diagonal(self.point.g, None, self.diagonal)
        self.assembler.assemble(self.point.g, self.diagonal, self.values, self.context.watch)

    def factorize(self):
        self.factor.factorize(self.values)

    def solve(self):
        self.x[:] = self.b
        self.factor.inverse.solve(self.x)
        return self.x

    def product(self):
        self.point.kkt.normal(self.b, self.x)
        return self.x

    def pcg(self, method=PCG):
        (roles, krylov), point = self.krylov[method], self.point
        _, dx, dy = point.directions[0]
        point.kkt.retain(*roles)
        krylov.solve(self.jacobi, np.zeros_like(dx), self.b, dx, dy, 1e-100, 1e-100, KRYLOV_STEPS)
        return dy

    def minres(self):
        return self.pcg(MINRES)

    def low_rank(self):
        self.updated.solve(self.b, self.x)
        return self.x

    def residuals(self):
        self.point.measure()
        return self.point.rd

    def right_hand_side(self):
        self.point.run(vectors.right_hand_side, *vectors.DIRECTIONS, vectors.PREDICTOR, 0, 0, 0, 0, 0, 1, 1)

    def step_lengths(self):
        return self.point.run(vectors.step_lengths, vectors.DIRECTIONS[0], 0, 0)

    def advance(self):
        self.point.run(vectors.combine, -1, vectors.DIRECTIONS[0], 1, 0, 1, 0)
