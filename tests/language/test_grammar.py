import pytest
from hypothesis import given
from hypothesis import strategies as st

from pricespec.language.duration import Duration
from pricespec.language.parser import parse_expectation, parse_expression
from pricespec.language.printer import show
from pricespec.language.tree import Argument, ExpressionError, Negation, Number, Period, Product, Sum, Term, Text


@pytest.mark.parametrize(
    ("text", "canonical"),
    [
        ("0.7*ARIMA+0.3*MLR( vars = -6, -16 )", "0.7*ARIMA + 0.3*MLR(vars=-6,-16)"),
        ("ARIMA + HoltWinters(residuals)", "ARIMA + HoltWinters(residuals)"),
        ("HMMCombine[SVM,GRNN,GARCH,](validation=31d,)", "HMMCombine[SVM, GRNN, GARCH](validation=31d)"),
        ("MLR(vars=-6,-16,window=90d)", "MLR(vars=-6,-16, window=90d)"),
        ("(a+b)/2", "(a + b)/2"),
        ("a-(b-c)", "a - (b - c)"),
        ("((a))", "a"),
        ("MLR()", "MLR"),
        ("+a", "a"),
        (".5*a*1e1", "0.5*a*10"),
        ("0.7×a − 2·b÷4", "0.7*a - 2*b/4"),
        ("Given(“Vendor’s price”)", 'Given("Vendor’s price")'),
        ("lag(Preis_März,15min)", "lag(Preis_März, 15min)"),
        ("lag(価格, 3mo)", "lag(価格, 3mo)"),
        ("a +\n  b", "a + b"),
        ("f(30D, 30 days, 1H, 2 Weeks, 15 mins, 1 year)", "f(30d, 30d, 1h, 2w, 15min, 1y)"),
        ("f((1,2), a=[3,4], b=(5,), c=(6+7)*2)", "f(1, 2, a=3,4, b=5, c=(6 + 7)*2)"),
        ("ARIMA(2,1,1)(1,0,1)[24]", "ARIMA(2, 1, 1, seasonal=1,0,1, season=24)"),
        ("HMMCombine[a,…]", "HMMCombine[a, ...]"),
    ],
)
def test_parses(text, canonical):
    assert show(parse_expression(text)) == canonical


def test_bare_values_extend_the_keyword_before_them():
    order, window = parse_expression("ARIMA(order=2,1,1, window=90d)").arguments
    assert order == Argument("order", (Number(2), Number(1), Number(1)))
    assert window == Argument("window", (Period(Duration(90, "d")),))


@pytest.mark.parametrize(
    ("text", "marked", "message"),
    [
        ("", "", "is empty"),
        ("Mean[a, b", "[", "never closed; add `]`"),
        ("MLR(vars=1", "(", "never closed; add `)`"),
        ("Mean[a)", ")", "expected `]`"),
        ("a)", ")", "nothing is open"),
        ("a +", "", "ends after `+`"),
        ("0.7 ARIMA", "ARIMA", "write `0.7*ARIMA`"),
        ("MLR(window=30dys)", "dys", "duration in min, h, d"),
        ("MLR(window=3M)", "M", "minutes or months; write 3min or 3mo"),
        ("MLR(window=1.5d)", "d", "use a smaller unit"),
        ("MLR(vars=-1..-3)", ".", "`vars=-(1-3)` to drop them"),
        ("MLR(vars=1:3)", ":", "`vars=1-3` to keep them"),
        ("MLR(vars=1...3)", "...", "`vars=1-3` to keep them"),
        ("HMMCombine[a, ..]", "..", "are three"),
        ("MLR(window=9d)(per=slot)", "(per=slot)", "one pair of round brackets"),
        ("ARIMA(2,1,1)x(1,0,1,24)", "x", "`ARIMA(2,1,1)(1,0,1)[24]`"),
        ("lag(wind speed, 1d)", "speed", "put it in quotes"),
        ("0,7*a", ",", "decimals take a point"),
        ("a b", "b", "expected an operator"),
        ("a ** 2", "*", "there are no powers"),
        ("a + * 2", "*", "expected a name or a number"),
        ("sum(*_wind)", "*", "a pattern goes in quotes"),
        ("sum(wind_*)", ")", "a pattern goes in quotes"),
        ("ARIMA(2,1,1)[24]", "[", "`ARIMA(2,1,1)(1,0,1)[24]`"),
        ("[a, b]", "[", "a list belongs to an argument"),
        ("Clip(min=0)[a]", "[", "members come before arguments"),
        ("Given('x)", "'", "quote is never closed"),
        ("a $ b", "$", "unexpected `$`"),
        ("a\u200b", "\u200b", "U+200B zero width space"),
        ("__import__('os').system('x')", ".", "unexpected `.`"),
        ("1e999*a", "1e999", "too large"),
    ],
)
def test_rejects(text, marked, message):
    with pytest.raises(ExpressionError) as caught:
        parse_expression(text)
    assert message in str(caught.value)
    assert text[slice(*caught.value.span)] == marked


def test_expectations():
    assert show(parse_expectation("MAE(a)≤0.9*MAE(b)")) == "MAE(a) <= 0.9*MAE(b)"
    with pytest.raises(ExpressionError, match="compares two things"):
        parse_expectation("MAE(a)")


names = st.from_regex(r"[A-Za-zé_][A-Za-z0-9_]{0,4}", fullmatch=True)
leaves = st.one_of(
    st.floats(0, 1e30).map(abs).map(Number),
    st.builds(Duration, st.integers(0, 999), st.sampled_from(["min", "h", "d", "w", "mo"])).map(Period),
    st.text(st.characters(exclude_characters="\n"), max_size=5).map(Text),
    names.map(Term),
)


def branches(trees):
    few = st.lists(trees, max_size=2).map(tuple)
    positional = st.lists(trees.map(lambda tree: Argument("", (tree,))), max_size=2)
    keywords = st.lists(st.builds(Argument, names, st.lists(trees, min_size=1, max_size=3).map(tuple)), max_size=2)
    signed = st.lists(st.tuples(st.sampled_from([1, -1]), trees), min_size=1, max_size=3)
    return st.one_of(
        trees.map(Negation),
        st.builds(Product, st.sampled_from("*/"), trees, trees),
        st.builds(lambda first, rest: Sum(((1, first), *rest)), trees, signed),
        st.builds(lambda name, members, a, b: Term(name, members, (*a, *b)), names, few, positional, keywords),
    )


@given(st.recursive(leaves, branches, max_leaves=12))
def test_printing_then_parsing_gives_the_same_tree(tree):
    assert parse_expression(show(tree)) == tree
