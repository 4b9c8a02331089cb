import io
import zipfile

import openpyxl
import pytest

from lfbm import InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("error::lfbm.InputWarning")
NAMES = ["Ada", "Bo", "Cy", "Di", "Eli", "Flo", "Gus", "Hal", "Ivy", "Jo", "Kai", "Lu"]
PEOPLE = [["Label", "Type"], *([name, ["Staff", "Guest"][len(name) % 2]] for name in NAMES)]
RING = [[name, NAMES[at - 1]] for at, name in enumerate(NAMES)]


def workbook(change=lambda part: part, **sheets):
    book, saved, changed = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(saved)
    with zipfile.ZipFile(saved) as parts, zipfile.ZipFile(changed, "w") as copy:
        for name in parts.namelist():
            copy.writestr(name, change(parts.read(name)))
    return changed.getvalue()


@pytest.mark.parametrize("header", [[["From", "To"]], [["Person A", "Person B"]], []])
def test_the_sheet_with_the_links_is_read_and_the_people_describe_them(load, header):
    network = load(workbook(Sheet1=PEOPLE, Sheet2=[*header, *RING]))
    assert (sorted(network.names), network.n_links) == (NAMES, len(RING))
    assert "Type" in network.node_columns


def test_two_sheets_of_links_are_a_doubt(load):
    data = workbook(May=[["From", "To"], *RING], June=[["From", "To"], *RING[1:]])
    with pytest.warns(InputWarning, match="set sheet='June'"):
        assert load(data).n_links == len(RING)
    assert load(data, sheet="June").n_links == len(RING) - 1


def test_the_banner_of_nodexl_is_no_link(load):
    header = [[None, None, "Visual Properties", None], ["Vertex 1", "Vertex 2", "Color", "Width"]]
    assert sorted(load(workbook(Edges=[*header, *RING])).names) == NAMES


def test_a_formula_counts_by_its_stored_value_and_never_as_blank(load, links):
    rows = [["from", "to", "weight"], ["a", "b", 2], ["b", "c", "=1-1"], ["c", "d", 1]]

    def computed(part):
        return part.replace(b"<v />", b"<v>0</v>").replace(b"<v></v>", b"<v>0</v>")

    assert links(load(workbook(computed, Ties=rows))) == "a-b c-d"
    with pytest.raises(InputError, match="'=1-1' has no stored value"):
        load(workbook(Ties=rows))


def test_an_error_in_a_cell_is_no_node(load):
    with pytest.warns(InputWarning, match="#REF!"):
        network = load(workbook(Ties=[["From", "To"], *RING, ["Bo", "#REF!"]]))
    assert sorted(network.names) == NAMES


def test_an_escaped_line_end_leaves_the_name(load):
    def escaped(part):
        return part.replace(b"Bo$", b"Bo_x000D_")

    rows = [["From", "To"], ["Ann", "Bo$"], ["Bo", "Cy"]]
    assert load(workbook(escaped, Ties=rows)).names == ["Ann", "Bo", "Cy"]


def test_strict_open_xml(load):
    def strict(part):
        for name in (b"spreadsheetml/%smain", b"officeDocument/%srelationships"):
            usual = b"http://schemas.openxmlformats.org/" + name % b"2006/"
            part = part.replace(usual, b"http://purl.oclc.org/ooxml/" + name % b"")
        return part

    assert load(workbook(strict, Ties=[["From", "To"], *RING])).n_links == len(RING)
