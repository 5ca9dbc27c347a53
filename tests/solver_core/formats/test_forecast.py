import pytest

from solver_core.formats import Limits, parse
from solver_core.formats.minibex.scalars import Scalars
from solver_core.model.errors import InputError

DOUBLING = "function f0(a) return sin(a); end " + "".join(
    f"function f{n + 1}(a) return f{n}(f{n}(a)); end " for n in range(40)
)
CHAIN = "".join(f"for i{n + 1} = i{n}:i{n}+1; " for n in range(40))


@pytest.mark.parametrize(
    "body",
    [
        "constraints for i=1:9999; for j=1:9999; sin(x) <= j; end end end",
        "constraints for i=1:999; for j=1:i; for k=1:j; sin(x) <= k; end end end end",
        "constraints for i=1:9999; sum(j=1:9999, sin(x)) <= i; end end",
        f"constraints for i0=1:2; {CHAIN} sin(x) <= 1; {'end ' * 42}",
        "minimize sum(i=1:9999, sum(j=i:9999, sin(x))); end",
        f"{DOUBLING} minimize f40(x); end",
        "function f(a, n) return sum(i=1:n, sum(j=1:n, sin(a))); end minimize f(x, 9999); end",
    ],
    ids=range(7),
)
def test_too_much_work_is_refused_before_it_starts(body, monkeypatch):
    monkeypatch.setattr(Scalars, "unary", lambda *_: pytest.fail("the body was run"))
    with pytest.raises(InputError, match=r"m\.mbx:2: .*expansion"):
        parse(f"variables x;\n{body}".encode(), "m.mbx")


def test_work_within_the_limit_is_done():
    text = b"variables x; constraints for i=1:30; for j=i:30; x <= j; end end end"
    steps = 30 * 4 + 465 * 4
    assert len(parse(text, "m.mbx", limits=Limits(expansion=steps)).relations) == 465
    with pytest.raises(InputError, match="expansion"):
        parse(text, "m.mbx", limits=Limits(expansion=steps - 1))
