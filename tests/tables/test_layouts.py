"""Files as institutes publish them. Each is read rightly, or refused with flags that read it rightly."""

import re
from pathlib import Path

import numpy as np
import pytest

PUBLIC = Path(__file__).parents[3] / "shared" / "data" / "public-files"
Y = [315.7, 317.45, 314.5, 319.25]


def rows(template):
    return "".join(template.format(n=n, x=n * n + 0.5, y=y) + "\n" for n, y in enumerate(Y, 1))


def as_advised(fit, content, target, number, **options):
    with pytest.raises(ValueError, match=r"--skip \d+ --no-header.*by its number") as refusal:
        fit(content, target, **options)
    skip = int(re.search(r"--skip (\d+) --no-header", str(refusal.value))[1])
    return fit(content, number, skip=skip, header=False)


TWO_LINES = """# Yearly means
#
#        decimal   yearly
#         date    mean value
""" + rows(" 195{n}  {n}  {x:6.2f}   {y:6.2f}")
DESCRIBED = """Dataset Name:  Sample

Data:          1 Response Variable  (y = volume)
               1 Predictor Variable (x = pressure)
               4 Observations

               y = b1*(1-exp[-b2*x])  +  e

        Start 1     Start 2           Parameter     Standard Deviation
  b1 =   500         250           2.3E+02  2.7E+00
  b2 =     0.1       0.5           5.5E-04  7.2E-06

Number of Observations:                            4

Data:   y          x
""" + rows("   {y}E0   {x}E0")
DOUBTFUL = {
    "a header of two lines": (TWO_LINES, "mean", "4", {}),
    "the same, and # said to be a name": (TWO_LINES, "mean", "4", {"skip": 3, "header": True}),
    "# and too few names": ("# x y\n" + rows("{n} {y} {x}"), "y", "2", {}),
    "a name of two words": ("# year  ann inc  unc\n" + rows("{n} {y} {x}"), "inc", "2", {}),
    "two words and no first name": ("        air temp   wind\n" + rows(" 195{n}     {y:6.2f}   {x:4}"), "air", "2", {}),
    "two words and no last name": ("year  air temp\n" + rows("195{n}  {y:6.2f}      {x:4}"), "temp", "2", {}),
    "a remark of as many words": ("# Mean of days\n# by us\n# in May\n" + rows("{n} {y} {x}"), "mean", "2", {}),
    "a description, by name": (DESCRIBED, "y", "1", {}),
    "a description, by number": (DESCRIBED, "1", "1", {}),
    "a description, without a header": (DESCRIBED, "1", "1", {"header": False}),
    "a description above many rows": (DESCRIBED + rows("   {y}E0   {x}E0") * 60, "1", "1", {}),
    "no name for the labels": ("x,y\n" + rows("sky,{x},{y}"), "y", "3", {}),
}


@pytest.mark.parametrize("case", DOUBTFUL)
def test_the_advised_flags_read_every_row(fit, case):
    content, target, number, options = DOUBTFUL[case]
    assert as_advised(fit, content, target, number, **options).y.tolist() == Y * (61 if "many rows" in case else 1)


def test_the_advice_keeps_a_first_row_with_a_gap(fit):
    with pytest.raises(ValueError, match="--skip 1 --no-header"):
        fit("Data: y x\n1.5 ***\n" + rows("{y} {x}"))


@pytest.mark.parametrize("above", ["# x y\n# measured on a Monday\n", "y curve\nx y\n"])
def test_the_advised_header_line_is_read(fit, above):
    with pytest.raises(ValueError, match="if the columns are 'x', 'y'") as refusal:
        fit(above + rows("{x} {y}"))
    skip = int(re.search(r"--skip (\d+) if", str(refusal.value))[1])
    assert fit(above + rows("{x} {y}"), skip=skip).y.tolist() == Y


@pytest.mark.parametrize(
    ("content", "target", "options"),
    [
        (TWO_LINES, "4", {}),
        ("# By us, in May\n#\n# year     mean    unc\n# ----\n" + rows("  195{n}   {y:6.2f}   {x:4}"), "mean", {}),
        ("#YY  MM WSPD\n#yr  mo m/s\n" + rows("202{n} 0{n} {y}"), "WSPD", {}),
        ("# x y\n# m kg\n" + rows("{x:12.3f} {y:12.3f}"), "y", {}),
        ("# x,y\n# measured on a Monday\n" + rows("{x},{y}"), "y", {}),
        ("# x y\n" + rows("{n} {x} {y}"), "y", {"header": True}),
        ("#,x,y\n" + rows("{n},{x},{y}"), "y", {}),
        (rows('{y}   {n}   {x}  1\t"car no. {n}"'), "1", {}),
        ("a\tb\ty\n" + rows("{n}\t\t{y}"), "y", {}),
    ],
)
def test_what_is_beyond_doubt_is_read(fit, content, target, options):
    assert fit(content, target, **options).y.tolist() == Y


@pytest.mark.parametrize("content", [rows("{n}\t{x}\t{y}").replace("2\t", "2\t\t"), rows("{n} {x}\t{y}")])
def test_tabs_that_may_be_padding(fit, content):
    with pytest.raises(ValueError, match="--delimiter space"):
        fit(content, "3")
    assert fit(content, "3", delimiter="space").y.tolist() == Y


@pytest.mark.skipif(not PUBLIC.is_dir(), reason="needs the public files")
def test_the_public_files(fit):
    for name, target, number, skip in (("co2_mm_mlo.txt", "average", 4, 42), ("Misra1a.dat", "y", 1, 60)):
        data = as_advised(fit, (PUBLIC / name).read_bytes(), target, str(number))
        expected = np.loadtxt(PUBLIC / name, skiprows=skip)
        assert (np.insert(data.X, number - 1, data.y, axis=1) == expected).all()
    data = fit((PUBLIC / "auto-mpg.data").read_bytes(), "1")
    assert data.X.shape == (398, 7) and (data.y == np.loadtxt(PUBLIC / "auto-mpg.data", usecols=0)).all()
