import pytest
import sympy as sp

from lvlib._model import read_paper
from lvlib._verdicts import judge
from lvlib._verdicts.matrix import matches_difference

SIS = """format = 1
equations = { S = "m - b*S*I + g*I - m*S", I = "b*S*I - (g + m)*I" }
params = { b = 0.9, g = 0.2, m = 0.1 }
r0 = { infected = ["I"], at = { S = 1 } }
"""
SIR = """format = 1
equations = { S = "-S*I", I = "S*I - I" }
"""
CUBE = """format = 1
equations = { x = "-x^3" }
"""
SPIRAL = """format = 1
equations = { x = "-a*x - w*y", y = "w*x - a*y", z = "-a*z" }
params = { a = 0.25, w = 1.5 }
"""
FOLD = """format = 1
equations = { x = "a - x^2" }
params = { a = 2 }
"""
PITCHFORK = """format = 1
equations = { i = "-a*i - i^3" }
params = { a = 2 }
"""
BIRTHS = """format = 1
equations = { S = "L - b*S*I - m*S", I = "b*S*I + v*I - (g + m)*I" }
params = { L = 2, b = 0.1, g = 0.3, m = 0.1, v = 0.05 }
r0 = { infected = ["I"], at = { S = 20 } }
"""
CLOSED = """format = 1
equations = { S = "-b*S*I/N", I = "b*S*I/N - g*I" }
params = { b = 0.4, g = 0.2, N = 1000, c = 0.2 }
r0 = { infected = ["I"], at = { S = 1000 } }
"""
LINE = """format = 1
equations = { x = "0", y = "(p*(x - 700)^2 - q)*y" }
params = { p = 1, q = 1 }
"""
CENTRE = """format = 1
equations = { x = "x*(2 - y)", y = "y*(x - 1)" }
"""
PENDULUM = """format = 1
equations = { x = "y", y = "-sin(x)" }
"""
DAMPED = """format = 1
equations = { x = "y - x^3", y = "-x - y^3" }
"""
WANING = """format = 1
equations = { S = "R/50 - S*I/(2*N)", I = "S*I/(2*N) - I/10", R = "I/10 - R/50" }
definitions = { N = "S + I + R" }
"""
CAPPED = """format = 1
equations = { x = "a - x - min(k*x, c)" }
params = { a = 10, k = 2, c = 3 }
"""
STRAINS = """format = 1
equations = { x = "x*(a*S - g)", y = "y*(b*S - g - m)", z = "z*(c*S - m)", S = "L - m*S" }
params = { a = 3, b = 2, c = 1, g = 1, m = 1, L = 1 }
r0 = { infected = ["x", "y", "z"], at = { S = "L/m" } }
"""
FLAT = """format = 1
equations = { x = "0", y = "y^2" }
"""
STIFFENING = """format = 1
equations = { x = "y", y = "-x^3" }
"""
WHIRL = """format = 1
equations = { x = "0", y = "y - x*z", z = "x*y + z" }
"""
NEGATIVE = """format = 1
equations = { x = "abs(a) - x" }
params = { a = -2 }
"""
CHAIN = """format = 1
equations = { x = "-a*x", y = "c*x - b*y", z = "c*y - g*z" }
params = { a = 1, b = 1, g = 2, c = 1 }
"""
SEASONS = """format = 1
definitions = { rate = "b*(1 + k*sin(w*t))*(1 - step(t - 9)) + c*step(t - 9)" }
equations = { S = "m - rate*S*I - m*S", I = "rate*S*I - g*I" }
params = { b = 0.9, c = 0.3, k = 0.5, w = 2, g = 0.2, m = 0.1 }
r0 = { infected = ["I"], at = { S = 1 }, new_infections = { I = "rate*S*I" } }
"""
UNFORCED = "params = { k = 0, b = 0.4, c = 0.4, g = 0.1 }"
DEGENERATE = 'at = { x = 0, y = 0, z = 0 }; stability = "degenerate stable node"'
ORIGIN = "at = { x = 0, y = 0, z = 0 }"
ROUNDED = "at = { S = 0.33, I = 0.67 }"
HEALTHY = "{ S = 1, I = 0 }"
ENDEMIC = 'at = { S = "(g + m)/b", I = "1 - (g + m)/b" }'


@pytest.mark.parametrize(
    ("model", "claim", "verdict"),
    [
        (SIS, ENDEMIC.replace("at", "equilibrium"), "holds"),
        (SIS, 'equilibrium = { S = "3*m/b", I = "1 - 3*m/b" }', "fails"),  # true only as g = 2m
        (SIS, "equilibrium = { S = 0.333, I = 0.667 }", "holds"),
        (SIS, "equilibrium = { S = 0.333, I = 0.668 }", "corrected"),
        (SIS, 'equilibrium = { S = "0.330", I = 0.67 }', "corrected"),
        (SIS, 'equilibrium = { S = "g/b", I = "I" }; params = { m = 0 }', "holds"),
        (SIS, f'{ENDEMIC}; stability = "stable"', "holds"),
        (SIS, f'{ENDEMIC}; stability = "node"', "holds"),
        (SIS, f'{ENDEMIC}; stability = "unstable node"', "fails"),
        (SIS, f'{ENDEMIC}; stability = "stable"; params = {{ b = 0.1 }}', "fails"),
        (SIS, 'at = { S = 0.33, I = 0.67 }; stability = "stable"', "holds"),
        (SIS, 'at = { S = 0.5, I = 0.5 }; stability = "stable"', "fails"),
        (SIS, f"{ENDEMIC}; critical_order = 0.9", "fails"),
        (SIS, 'row = "S"; column = "I"; jacobian = "g - b*S"', "holds"),
        (SIS, 'row = "I"; column = "S"; jacobian = "g - b*S"', "corrected"),
        (SIS, f'{ENDEMIC}; row = "S"; column = "I"; jacobian = "-m"', "holds"),
        (SIS, f'{ENDEMIC}; row = "S"; column = "S"; jacobian = -0.7', "holds"),
        (SIS, 'r0 = "b/(g + m)"', "holds"),
        (SIS, 'r0 = "b*S/(g + m)"', "holds"),
        (SIS, "r0 = 3.0", "holds"),
        (SIS, 'equilibrium = { S = "3.3×10⁻¹", I = "6.7e−1" }', "holds"),
        (SIS, 'equilibrium = { S = "3.4*10^(-1)", I = 0.67 }', "corrected"),
        (SIS, "equilibrium = { S = 0.330, I = 0.67 }", "corrected"),
        (SIS, "r0 = 3.3e3; params = { b = 1000 }", "holds"),
        (SIS, "r0 = 3.01", "corrected"),
        (SIS, 'r0 = "b/(3*m)"', "corrected"),
        (SIS, 'r0 = "(g + m)/b"', "fails"),
        (SIR, 'at = { S = 0.5, I = 0 }; stability = "stable"', "fails"),  # on a line
        (CUBE, 'at = { x = 0 }; stability = "stable"', "untestable"),  # true, but not linearly
        (SIS, f"equilibria = [{HEALTHY}, {ENDEMIC[5:]}]", "holds"),
        (SIS, f"equilibria = [{HEALTHY}, {{ S = 0.33, I = 0.67 }}]", "holds"),
        (SIS, f"equilibria = [{HEALTHY}, {{ S = 0.35, I = 0.65 }}]", "corrected"),
        (SIS, f"equilibria = [{HEALTHY}, {HEALTHY}]", "fails"),
        (SIS, f"equilibria = [{HEALTHY}]; params = {{ b = 0.1 }}", "corrected"),  # I < 0
        (SIR, 'equilibria = [{ S = "S", I = 0 }]', "holds"),
        (SIR, "equilibria = [{ S = 1, I = 0 }]", "fails"),  # one point of a line
        (FOLD, 'equilibria = [{ x = "sqrt(a)" }, { x = "-sqrt(a)" }]', "holds"),
        (FOLD, "equilibria = [{ x = 1.414 }]", "corrected"),
        (FOLD, "equilibria = [{ x = -1.414 }]", "fails"),
        (SIS, 'jacobian = [["-b*I - m", "g - b*S"], ["b*I", "b*S - g - m"]]', "holds"),
        (SIS, 'jacobian = [["-b*I - m", "b*I"], ["g - b*S", "b*S - g - m"]]', "corrected"),
        (SIS, f"{ENDEMIC}; jacobian = [[-0.7, -0.1], [0.6, 0]]", "holds"),
        (SIS, "at = { S = 0.33, I = 0.67 }; jacobian = [[-0.7, -0.1], [0.6, 0]]", "holds"),
        (SIS, 'jacobian = [["b*I + m", "g - b*S"], ["b*I", "b*S - g - m"]]', "corrected"),
        (SIS, 'jacobian = [["b*I + m", "b*S - g"], ["b*I", "b*S - g - m"]]', "fails"),
        (SIS, 'jacobian = [["b*I + m", "b*S - g"], ["-b*I", "g - b*S"]]', "fails"),
        (SIS, f'{ENDEMIC}; jacobian = [["b - g", "m"], ["g + m - b", 0]]', "fails"),
        (FOLD, 'jacobian = [["2*x"]]', "fails"),
        (CHAIN, DEGENERATE, "holds"),
        (CHAIN, f"{DEGENERATE}; params = {{ c = 0 }}", "fails"),
        (CHAIN, f"{DEGENERATE}; params = {{ b = 3 }}", "fails"),
        (CHAIN, f'{DEGENERATE}; if = "a == g"', "holds"),
        (CHAIN, f'{DEGENERATE}; if = "a == g"; params = {{ c = 0 }}', "fails"),
        (CHAIN, f"{DEGENERATE}; if = []", "fails"),
        (SEASONS, f"r0 = 4.0; {UNFORCED}", "holds"),
        (SEASONS, f'r0 = "b/g"; {UNFORCED}', "holds"),
        (SEASONS, "r0 = 2.0; params = { w = 0, b = 0.4, c = 0.4 }", "holds"),
        (SEASONS, "r0 = 4.5; params = { k = 0 }", "untestable"),  # the step is left
        (SEASONS, f"sensitivity = {{ g = -1 }}; {UNFORCED}", "holds"),
        (SEASONS, f"sensitivity = {{ b = 1 }}; {UNFORCED}", "untestable"),  # t comes back
        (SEASONS, f'at = {HEALTHY}; stability = "unstable"; {UNFORCED}', "holds"),
        (SEASONS, f'at = {HEALTHY}; stability = "stable"; if = []; {UNFORCED}', "fails"),
        (SIS, 'trace = "b*(S - I) - g - 2*m"', "holds"),
        (SIS, f'{ENDEMIC}; trace = "g - b"', "holds"),
        (SIS, f'{ENDEMIC}; trace = "-b"', "corrected"),
        (SIS, f'{ENDEMIC}; trace = "b - g"', "fails"),
        (SIS, f'{ENDEMIC}; determinant = "m*(b - g - m)"', "holds"),
        (SIS, f"{ENDEMIC}; determinant = 0.060", "holds"),
        (SIS, f'{ROUNDED}; row = "I"; column = "I"; jacobian = 0', "holds"),
        (SIS, f'{ROUNDED}; row = "I"; column = "I"; jacobian = "b*S - g - m"', "holds"),
        (SIS, f'{ROUNDED}; row = "I"; column = "I"; jacobian = 1e-6', "fails"),
        (SIS, f'{ROUNDED}; determinant = "b*m*I"', "holds"),
        (SIS, f'{ROUNDED}; trace = "f"; symbols = ["f"]', "fails"),
        (SPIRAL, 'determinant = "-a*(a^2 + w^2)"', "holds"),
        (SPIRAL, 'determinant = "a*(a^2 + w^2)"', "fails"),
        (SIS, f'{ENDEMIC}; eigenvalues = ["-m", "g + m - b"]', "holds"),
        (SIS, f'{ENDEMIC}; eigenvalues = ["-m"]', "holds"),
        (SIS, f'{ENDEMIC}; eigenvalues = ["-m", "-m"]', "corrected"),  # no double root
        (SIS, f'{ENDEMIC}; eigenvalues = ["-m", "3*m - b"]', "corrected"),  # true only as g = 2m
        (SIS, f'{ENDEMIC}; eigenvalues = ["-m", -0.60]', "holds"),
        (SIS, f'{ENDEMIC}; eigenvalues = ["-m", 0.60]', "fails"),
        (SIS, 'at = { S = 0.33, I = 0.67 }; eigenvalues = ["-m", -0.6]', "holds"),
        (SIS, "at = { S = 0.5, I = 0.5 }; eigenvalues = [-0.1, -0.6]", "fails"),
        (SPIRAL, f'{ORIGIN}; eigenvalues = ["-a ± i*w", "-a"]', "holds"),
        (SPIRAL, f'{ORIGIN}; eigenvalues = ["-a ± sqrt(-w^2)"]', "holds"),
        (SPIRAL, f'{ORIGIN}; eigenvalues = ["−0.25 ± 1.5i", -0.25]', "holds"),
        (SPIRAL, f'{ORIGIN}; eigenvalues = ["-2.5e-1 − 1.5 i"]', "holds"),
        (SPIRAL, f'{ORIGIN}; eigenvalues = ["-0.25 ± 1.5i"]; params = {{ w = 1.54 }}', "holds"),
        (SPIRAL, f'{ORIGIN}; eigenvalues = ["-0.25 ± 1.5i"]; params = {{ a = 0.26 }}', "corrected"),
        (SPIRAL, f'{ORIGIN}; eigenvalues = ["-0.25 ± 1.51i"]', "corrected"),
        (SPIRAL, f'{ORIGIN}; eigenvalues = ["±1.5i"]; params = {{ a = 0, w = 1.54 }}', "holds"),
        (SPIRAL, f'{ORIGIN}; eigenvalues = ["±1.5i"]', "fails"),
        (SPIRAL, f"{ORIGIN}; eigenvalues = [-0.25, -0.25]", "fails"),
        *(
            (
                SPIRAL,
                f"{ORIGIN}; eigenvalues = ['{text}']; params = {{ a = 0.251, w = 1.54 }}",
                "holds",
            )
            for text in (
                "-0.25 +/- i*1.5",
                "(1.5j − 0.25)",
                "-0.25 +- j1.5",
                r"-2.5×10⁻¹ \pm 15*10^(-1)·i",
            )
        ),
        (SPIRAL, f'{ORIGIN}; eigenvalues = ["-1/4", "(-1 ± 6i)/4"]', "holds"),
        (SPIRAL, 'trace = "-3/4"', "holds"),
        (SPIRAL, "trace = 0; params = { a = 0 }", "holds"),
        (SIS, "at = { S = 1, I = 0 }; eigenvalues = [-0.1, 0]; params = { b = 0.3 }", "holds"),
        (SIS, 'at = { S = 1, I = 0 }; eigenvalues = ["-m", "b - g - m"]', "holds"),
        (SIS, 'at = { S = 1, I = 0 }; eigenvalues = ["-m", "b - 3*m"]', "corrected"),
        (SIS, 'at = { S = 1, I = 0 }; trace = "b - 4*m"', "corrected"),
        (SIS, 'r0 = "6/2"', "holds"),
        (SIS, "r0 = 300", "fails"),
        (SIS, 'r0 = "100*b/(g + m)"', "fails"),
        (SIS, "r0 = 0.99; params = { b = 0.303 }", "fails"),  # near, but on the other side of 1
        (SIS, f"{ENDEMIC}; determinant = 6.0", "fails"),
        (SIS, f"{ENDEMIC}; eigenvalues = [-0.1, -60]", "fails"),
        (SIS, f"{ENDEMIC}; eigenvalues = [-0.1, -0.62]", "corrected"),
        (SIS, f"{ENDEMIC}; jacobian = [[-70, -0.1], [0.6, 0]]", "fails"),
        (SPIRAL, f"{ORIGIN}; critical_order = 1.104", "corrected"),
        (SIS, 'equilibrium = { S = ".33", I = ".67" }', "holds"),
        (SIS, "equilibrium = { S = 0.333, I = 0.700 }", "fails"),
        (SIS, 'equilibrium = { S = "(g + m)/b", I = "1 - S" }', "holds"),
        (SIS, 'equilibrium = { S = "(g + m)/b", I = "1 - 2*S" }', "corrected"),
        (SIS, 'equilibrium = { S = "1 - I", I = "S*(b - g - m)/(g + m)" }', "holds"),
        (SIS, 'equilibrium = { S = "(g + m)/b", I = 0.67 }', "holds"),
        (SIS, 'equilibrium = { S = "3*m/b", I = 0.67 }', "corrected"),  # true only as g = 2m
        (SIS, 'equilibrium = { S = 1, I = "g - 2*m" }', "corrected"),
        (SIS, 'at = { S = 0.333, I = 0.668 }; stability = "stable"', "holds"),
        (SIS, 'at = { S = 0.333, I = 0.668 }; stability = "unstable"', "fails"),
        (SIS, 'at = { S = "g/b", I = "1 - (g + m)/b" }; stability = "stable"', "corrected"),
        (SIS, f'{ROUNDED}; trace = "g - b"', "holds"),
        (SIS, f'{ROUNDED}; trace = "2*m - b"', "corrected"),  # true only as g = 2m
        (SIS, f'{ROUNDED}; eigenvalues = ["-m", "3*m - b"]', "corrected"),
        (BIRTHS, 'r0 = "b*L/(m*(g + m - v))"', "holds"),  # S = 20 stands for L/m
        (BIRTHS.replace("L = 2,", "L = 2.00002,"), 'r0 = "b*L/(m*(g + m - v))"', "holds"),
        (BIRTHS, 'r0 = "L/(g + m - v)"', "corrected"),  # true only as b = m
        (BIRTHS, 'r0 = "(b*L/m + v)/(g + m)"', "holds"),  # with infected births as infections
        (CLOSED, 'r0 = "b/g"', "holds"),  # S = 1000 stands for N
        (CLOSED, 'r0 = "b/c"', "corrected"),
        (CLOSED, 'at = { S = 1000, I = 0 }; eigenvalues = [0, "b - g"]', "holds"),
        (CLOSED, 'at = { S = 1000, I = 0 }; trace = "b - g"', "holds"),
        (CLOSED, 'at = { S = 1000, I = 0 }; trace = "b - c"', "corrected"),
        (CLOSED, 'at = { S = 1000, I = 0 }; stability = "unstable"', "holds"),
        (CLOSED, 'at = { S = 100, I = 0 }; stability = "unstable"', "fails"),
        (CLOSED, 'at = { S = "S", I = 0 }; stability = "unstable"', "fails"),
        (LINE, 'at = { x = "x", y = 0 }; stability = "unstable"', "fails"),  # only near x = 700
        (LINE, 'at = { x = "x", y = 0 }; stability = "unstable"; params = { q = -1 }', "holds"),
        (
            LINE,
            'at = { x = "x", y = 0 }; eigenvalues = [0, 1.0]; params = { q = -1, p = 1e-9 }',
            "fails",
        ),
        (LINE, 'at = { x = "x", y = "x - 1" }; stability = "unstable"', "fails"),
        (WANING, "equilibrium = { S = 200, I = 133.3, R = 666.7 }", "holds"),  # one of a line
        (WANING, "equilibrium = { S = 200, I = 133.3, R = 667.3 }", "corrected"),
        (CAPPED, 'equilibrium = { x = "a - c" }', "holds"),
        (CAPPED, 'equilibrium = { x = "a/(1 + k)" }', "corrected"),  # of the other case
        (CAPPED, 'equilibrium = { x = "a/(1 + k)" }; params = { c = 30 }', "holds"),
        (CAPPED, 'at = { x = "a - c" }; eigenvalues = ["-k/k"]', "holds"),
        (CAPPED, 'jacobian = [["-1 - k"]]', "corrected"),
        (STRAINS, 'r0 = "L/m*max(a/g, b/(g + m), c/m)"', "holds"),
        (STRAINS, 'r0 = "L/m*max(a/g, b/(g + m))"', "corrected"),
        (STRAINS, 'r0 = "L/m*max(a/g, b/(g + m), c/m) + max(L - 1e12, 0)"', "corrected"),
        (CENTRE, 'at = { x = 1, y = 2 }; stability = "stable"', "fails"),
        (CENTRE, 'at = { x = 1, y = 2 }; stability = "unstable"', "fails"),
        (PENDULUM, 'at = { x = 0, y = 0 }; stability = "stable"', "fails"),
        (FLAT, 'at = { x = 1, y = 0 }; stability = "unstable"', "untestable"),  # true
        (STIFFENING, 'at = { x = 0, y = 0 }; stability = "stable"', "fails"),
        (STIFFENING, 'at = { x = 0, y = 0 }; stability = "stable"; order = 0.8', "untestable"),
        (WHIRL, 'at = { x = "x", y = 0, z = 0 }; stability = "unstable"', "holds"),
        (WHIRL, 'at = { x = "x", y = 0, z = 0 }; stability = "unstable"; order = 0.7', "fails"),
        (NEGATIVE, 'equilibrium = { x = "-a" }; id = "abs"', "holds"),
        (BIRTHS.replace("L = 2,", "L = 2, K = 20,"), 'r0 = "b*K/(g + m - v)"', "corrected"),
        (DAMPED, 'at = { x = 0, y = 0 }; stability = "stable"', "untestable"),  # true
        (SIR, 'at = { S = "S", I = 0 }; eigenvalues = [0, "S - 1"]', "holds"),
        (SIR, 'at = { S = "S", I = 0 }; eigenvalues = [0, 0]', "fails"),  # true only at S = 1
        (PITCHFORK, "equilibria = [{ i = 0 }]", "holds"),  # the other two are never real
        (
            PITCHFORK,
            'at = { i = 0 }; eigenvalues = ["-2.0 + 0.0i"]; params = { a = 2.01 }',
            "holds",
        ),
    ],
    ids=lambda value: value[:60] if "\n" not in value else "",
)
def test_verdict(tmp_path, model, claim, verdict):
    path = tmp_path / "model.toml"
    path.write_text(f"{model}[[printed]]\n" + claim.replace("; ", "\n"), encoding="utf-8")
    paper = read_paper(path)
    found = judge(paper, paper.printed[0], timeout=120)
    assert found.verdict == verdict, found.evidence


@pytest.mark.parametrize(
    ("claim", "words"),
    [
        ("r0 = 3.2", "$3$, not $3.2$, which is 6.7% too large"),
        ("r0 = 3.2", "both are on the same side of 1"),
        ("r0 = 0.9", "on opposite sides of 1"),
        ('jacobian = [["b*I + m", "b*S - g"], ["-b*I", "g + m - b*S"]]', "Every sign is reversed"),
        ('r0 = "(b/(g + m))^2"', "its square"),
        (f"equilibria = [{HEALTHY}]", r"lacks $(\frac{g + m}{b}"),
        ('jacobian = [["-b*I - m", "g - b*S"], [0, "b*S - g - m"]]', "in row $I$, column $S$."),
    ],
)
def test_the_evidence_shows_what_is_right(tmp_path, claim, words):
    path = tmp_path / "model.toml"
    path.write_text(f"{SIS}[[printed]]\n{claim}", encoding="utf-8")
    paper = read_paper(path)
    assert words in judge(paper, paper.printed[0], timeout=120).evidence


@pytest.mark.parametrize(
    "claim",
    ["equilibrium = { S = 0.5, I = 0.5 }", 'at = { S = 1, I = 0 }\nstability = "stable"', "r0 = 9"],
)
def test_a_claim_with_values_of_its_own_is_not_said_to_be_at_the_files(tmp_path, claim):
    path = tmp_path / "model.toml"
    path.write_text(f"{SIS}[[printed]]\nparams = {{ b = 0.6 }}\n{claim}", encoding="utf-8")
    paper = read_paper(path)
    found = judge(paper, paper.printed[0], timeout=120)
    assert found.reach == "at the claim's parameter values"
    assert "the file's" not in found.evidence


def test_a_difference_quotient_tells_a_wrong_derivative(tmp_path, monkeypatch):
    x, a = sp.symbols("x a")
    assert matches_difference(a * x**2, x, 2 * a * x)
    assert not matches_difference(a * x**2, x, a * x)
    path = tmp_path / "model.toml"
    path.write_text(f'{FOLD}[[printed]]\njacobian = [["-3*x"]]', encoding="utf-8")
    paper = read_paper(path)
    monkeypatch.setattr("lvlib._analysis.jacobian", lambda model: sp.Matrix([[-x]]))
    assert judge(paper, paper.printed[0], timeout=120).verdict == "fails"


def test_each_box_says_which_sense_of_stable_it_took_and_what_the_other_gives(tmp_path):
    claim = '[[printed]]\nat = { S = "N", I = 0 }\nstability = "stable"\n'
    path = tmp_path / "model.toml"
    path.write_text(f'{CLOSED}{claim}params = {{ b = 0.1 }}\n{claim}if = "b < g"', encoding="utf-8")
    paper = read_paper(path)
    strict, across = (judge(paper, printed, timeout=120) for printed in paper.printed)
    assert (strict.verdict, across.verdict) == ("fails", "holds")
    assert "to mean asymptotically stable" in strict.reading and "claim holds" in strict.reading
    assert "means stable across the family" in across.reading and "never stable" in across.reading


def test_an_unknown_key_is_told_each_known_one_once(tmp_path):
    (path := tmp_path / "model.toml").write_text(f"{SIS}[[printed]]\nzzz = 1", encoding="utf-8")
    with pytest.raises(ValueError, match="choose from") as caught:
        read_paper(path)
    keys = str(caught.value).partition("choose from ")[2].split(", ")
    assert len(keys) == len(set(keys)) and {"at", "lyapunov", "symbols"} <= set(keys)
