"""Sheets as people save them, for `cases` and for `lab --table`."""

import csv
import datetime

import openpyxl
import pytest

from dropcollide import InputError
from dropcollide.campaign import campaign_from
from dropcollide.case import Case
from dropcollide.cli.laboratory import lab
from dropcollide.lab import predict

CLEAN = "Étiquette,pe,viscosity_ratio,angle\n007,6.5,1/36,\n=1+1,8,0.5,30\n"
SEMICOLONS = CLEAN.replace(",", ";")
ROWS = [
    ["Étiquette", "pe", "viscosity_ratio", "angle"],
    ["007", 6.5, 1 / 36, None],
    ["=1+1", 8, 0.5, 30],
]


def listed(path):
    return campaign_from({"name": "c", "cases": path}, "test")


def workbook(path, rows, start=1):
    book = openpyxl.Workbook()
    for number, row in enumerate(rows, start):
        for column, value in enumerate(row, start):
            cell = book.active.cell(number, column, value)
            cell.data_type = "s" if value == "=1+1" else cell.data_type
    book.save(path)
    return path


@pytest.mark.parametrize(
    "content",
    [
        *map(CLEAN.encode, ("utf-8", "utf-8-sig", "utf-16", "cp1252")),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace(",", ", ").encode(),
        SEMICOLONS.replace(".", ",").encode(),
        f"sep=;\n{SEMICOLONS}".encode(),
        f"My droplets, March\n\n{CLEAN}\n,,,\n# end\n".encode(),
        CLEAN.replace("\n", ",,\n").encode(),
        CLEAN.replace("6.5", '"6,5"').replace("30", "30°").encode(),
        CLEAN.replace("pe,viscosity_ratio,angle", "Pe,Viscosity ratio [-],Angle (deg)").encode(),
        CLEAN.replace("angle\n", "angle\n,-,[-],deg\n").encode(),
        CLEAN.replace("6.5", "\uff16\uff0e\uff15").encode(),
        f"```csv\n{CLEAN}\n```".encode(),
        ROWS,
    ],
    ids=lambda content: "",
)
def test_a_sheet_as_people_save_it_gives_the_clean_result(tmp_path, content):
    path = tmp_path / "cases.csv"
    if content is ROWS:
        path = workbook(tmp_path / "cases.xlsx", ROWS, start=3)
    else:
        path.write_bytes(content)
    campaign = listed(path)
    assert campaign.cases() == [Case(6.5, 1 / 36), Case(8, 0.5, angle=30)]
    assert campaign.labels == {"Étiquette": ["007", "=1+1"]}
    assert campaign_from(campaign.resolved(), "again").resolved() == campaign.resolved()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("pe,label\n6,a\n\nsix,b", "row 4, column pe: pe must be a number"),
        ("Pe,label\n6,a\n,b", "row 3, column Pe: pe is empty"),
        ("pe,geometry,size_ratio\n6,pair,3", "row 2, column size_ratio: .*from 1 to 2"),
        ("pe,angle (rad)\n6,0.5", r"row 2, column angle \(rad\)"),
        ("pe,viscosity_ratio\n6,5,1", "row 2: it has more cells"),
        ("pe;viscosity_ratio\n6;1,000", "row 2, column viscosity_ratio: 1,000 is ambiguous"),
        ("pe;viscosity_ratio\n6,5;1.000", "1.000 is ambiguous"),
        ("pe,viscosty_ratio\n6,1", "Did you mean viscosity_ratio"),
        ("pe,eta\n6,1", "Did you mean viscosity_ratio"),
        ("label,pe\na,6\nb,8\nMean,7", "row 4: Mean is not a case"),
        ("pe,angle\n-,(rad)\n6,0.5", r"row 3, column angle \(rad\)"),
        ("pe,PE\n6,7", "given twice"),
        ("peclet,label\n6,a", "no column named pe. It starts with: peclet"),
        ("pe\n", "no rows"),
        ([["pe"], ["=2*3"]], "row 2, column pe: its formula has no saved value"),
        ([["pe", "viscosity_ratio"], [6, datetime.date(2036, 1, 1)]], "made a date of this"),
    ],
    ids=lambda value: "",
)
def test_a_bad_cell_is_named_by_its_row_and_column(tmp_path, content, message):
    path = tmp_path / "cases.csv"
    if isinstance(content, list):
        path = workbook(tmp_path / "cases.xlsx", content)
    else:
        path.write_text(content)
    with pytest.raises(InputError, match=message):
        listed(path)


DROPLETS = [
    ["label", "Radius (µm)", "speed", "angle"],
    ["=1+1", 50, "4 um/s", 0],
    ["007", "0.04 mm", "3 µm/s", 30],
]
FLUIDS = {"diffusivity": "100 um^2/s", "inner_viscosity": "1 cP", "outer_viscosity": "36 cp"}


def test_a_sheet_of_droplets_comes_back_with_its_predictions(tmp_path):
    lab(**FLUIDS, tolerance="1e-2", table=workbook(tmp_path / "drops.xlsx", DROPLETS))
    headings, first, second = openpyxl.load_workbook(tmp_path / "drops-predicted.xlsx").active.rows
    assert [(cell.value, cell.data_type) for cell in (first[0], second[0])] == [
        ("=1+1", "s"),
        ("007", "s"),
    ]
    row = {heading.value: cell.value for heading, cell in zip(headings, second, strict=True)}
    alone = predict("40 um", **FLUIDS, speed="3 um/s", angle=30, tolerance=1e-2)
    for name in ("pe", "rebound_distance_um", "delay_error_s", "angle_out_deg"):
        assert row[f"predicted_{name}"] == pytest.approx(getattr(alone, name), rel=1e-6)

    lab(
        **FLUIDS,
        tolerance="1e-2",
        table=tmp_path / "drops-predicted.xlsx",
        output=tmp_path / "again.csv",
    )
    again = list(csv.reader((tmp_path / "again.csv").read_text("utf-8-sig").splitlines()))
    assert again[0] == [heading.value for heading in headings] and again[1][0] == "'=1+1"


def test_every_droplet_is_checked_before_any_is_solved(tmp_path, monkeypatch):
    monkeypatch.delattr("dropcollide.analysis.laboratory.prediction.run_case")
    path = workbook(tmp_path / "drops.xlsx", [*DROPLETS, ["c", 50, "4 mm/s", 0]])
    with pytest.raises(InputError, match="row 4, column speed: the model cannot reach"):
        lab(**FLUIDS, table=path)
    with pytest.raises(InputError, match="is the sheet itself"):
        lab(**FLUIDS, table=path, output=path)
