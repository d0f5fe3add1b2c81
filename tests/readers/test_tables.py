import gzip
import re
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jpactoolbox as jp

MATRIX = "-30.5,-61.25,-70\n-55.5,-31,-62\n-80,-66.5,-32\n"
LEVELS = np.array([[-30.5, -61.25, -70], [-55.5, -31, -62], [-80, -66.5, -32]])
LONG = "sample,tx,rx,gain_db\n" + "".join(
    f"{n + 1},{j + 1},{k + 1},{LEVELS[k, j] - n}\n"
    for n in range(2)
    for j in range(3)
    for k in range(3)
)
LINKS = "link,target_db,noise_dbm,budget_mw\nb,3.5,-90,2.5\na,10,-60.5,100\n"

SAVED_AS = {
    "clean": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16 with tabs": lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-be"),
    "german excel": lambda text: (
        f"Messung München;;;\n;;;\n{text.replace(',', ';').replace('.', ',')};;;\n".encode("cp1252")
    ),
    "sep line": lambda text: f"sep=;\n{text.replace(',', ';')}".encode(),
    "title": lambda text: f"Gains of lab 2, December 2026\n\n{text}".encode(),
    "footer": lambda text: f"{text}\nEnd of the export\n".encode(),
    "empty rows": lambda text: text.replace("\n", "\n\n,,\n").encode(),
    "empty columns": lambda text: "".join(f",{line},,\n" for line in text.splitlines()).encode(),
    "upper case": lambda text: (
        text.partition("\n")[0].upper() + "\n" + text.partition("\n")[2]
    ).encode(),
    "quoted": lambda text: "\r".join(
        '"' + line.replace(",", '","').replace(".", ",") + '"' for line in text.splitlines()
    ).encode(),
    "spaces": lambda text: ("% a comment 12\n" + text.replace(",", "   ")).encode(),
    "padded": lambda text: text.replace(",", " , ").replace("-", "\u2212").encode(),
    "full-width digits": lambda text: text.replace("5", "\uff15").encode(),
    "accounting": lambda text: re.sub(r"-([\d.]+)", r"(\1)", text).encode(),
    "gzipped": lambda text: gzip.compress(text.encode()),
}
variants = pytest.mark.parametrize("save", SAVED_AS.values(), ids=SAVED_AS)


@pytest.fixture
def table(tmp_path):
    def write(contents):
        path = tmp_path / "table.csv"
        path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return path

    return write


def levels(path, **options):
    return 10 * np.log10(jp.ChannelSamples.read(path, **options).gain.values)


@variants
def test_a_matrix_however_it_is_saved(table, save):
    np.testing.assert_allclose(levels(table(save(MATRIX)), unit="dB"), [LEVELS])
    assert jp.ChannelSamples.read(table(save(MATRIX)), unit="dB").links == [1, 2, 3]


@variants
def test_a_long_table_however_it_is_saved(table, save):
    np.testing.assert_allclose(levels(table(save(LONG))), [LEVELS, LEVELS - 1])


@variants
def test_a_table_of_links_however_it_is_saved(table, save):
    network = jp.Network(np.eye(2), labels=["a", "b"], **jp.read_links(table(save(LINKS))))
    np.testing.assert_allclose(network.sinr_target, [10, 10**0.35])
    np.testing.assert_allclose(network.noise_w, [10**-9.05, 1e-12])
    np.testing.assert_allclose(network.budget_w, [0.1, 0.0025])


@pytest.mark.parametrize(
    ("text", "links"),
    [
        ("a,b\n9,1\n2,8\n", ["a", "b"]),
        (",a,b\na,9,1\nb,2,8\n", ["a", "b"]),
        ("link,b,a\na,1,9\nb,8,2\n", ["a", "b"]),
        (",1,2\n1,9,1\n2,2,8\n", [1, 2]),
        (",0,1\n0,9,1\n1,2,8\n", [0, 1]),
        ("LINK,A,CAFE\u0301\na,9,1\ncaf\u00e9,2,8\n", ["a", "caf\u00e9"]),
        ("b,a,link\n1,9,a\n8,2,b\n", ["a", "b"]),
        ('link,a b,c,remark\n"a\nb",9,1,fine\nc,2,8,fine\n', ["a b", "c"]),
        ("NaN,5,7\n5,9,1\n7,2,8\n", [5, 7]),
        ("0,1\n9,1\n2,8\n", [0, 1]),
        ("tx\\rx,5,7\n5,9,2\n7,1,8\n", [5, 7]),
        (",rx1,rx2\ntx1,9,2\ntx2,1,8\n", [1, 2]),
        ("rx,tx1,tx2\n1,9,1\n2,2,8\n", [1, 2]),
        ("9 1;\n2 8;\n", [1, 2]),
        ("9,0 1,0\n2,0 8,0\n", [1, 2]),
        (
            "# from to gain\n1.0e+00 1.0e+00 9\n2.0e+00 1.0e+00 1\n1.0e+00 2.0e+00 2\n2.0e+00 "
            "2.0e+00 8\n",
            [1, 2],
        ),
        ("Receiver ID,Transmitter ID,Value\nx,x,9\ny,y,8\ny,x,2\nx,y,1\n", ["x", "y"]),
    ],
)
def test_labels_and_orientation(table, text, links):
    samples = jp.ChannelSamples.read(table(text), unit="linear")
    assert samples.gain.values.tolist() == [[[9, 1], [2, 8]]]
    assert samples.links == links


def test_columns_can_be_named(table):
    path = table(LONG.replace("sample,tx,rx", "shot,alice,bob"))
    columns = {"transmitter": "alice", "receiver": "Bob", "sample": "shot"}
    np.testing.assert_allclose(levels(path, columns=columns), [LEVELS, LEVELS - 1])


def test_a_k7_trace_starts_a_sample_at_each_change_of_channel(table):
    rows = [
        f"2020-01-01 10:{sweep}{src}:00,{src},{dst},{channel},"
        f"{-40 - 20 * (dst - src != 2) - sweep - src / 2},1.0"
        for sweep in range(2)
        for channel in (11, 12)
        for src in range(4)
        for dst in range(4)
        if src != dst and (sweep, channel, src, dst) != (0, 12, 1, 2)
    ]
    path = table(
        "\n".join(['{"channels": [11, 12]}', "datetime,src,dst,channel,mean_rssi,pdr", *rows])
    )
    with pytest.raises(jp.FileError, match="nodes, not links"):
        levels(path)
    options = {"transmitters": [0, 1], "receivers": [2, 3], "tx_power_dbm": 3, "missing": "drop"}
    first = np.array([[-43, -63.5], [-63, -43.5]])
    np.testing.assert_allclose(levels(path, **options), [first, first - 1, first - 1])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,0.1\n0.2,x\n", "line 2: 'x' in column 2"),
        ("1,0.1,0\n0.2,1\n0,0,1\n", "line 2: it has 2 cells"),
        ("1,0.1,0\n0.2,1,0\n", "2 receivers and 3 transmitters"),
        ("1,,0\n0.2,1,0\n0,0,1\n", r"missing.*from 2 to 1 \(line 1\)"),
        ("1,x,0\n0.2,1,0\n0,0,1\n", "line 1: 'x'"),
        (",a,b,c\na,#DIV/0!,0,0\nb,0,1,0\nc,0,0,1\n", "#DIV/0! in B2"),
        ("#REF!,#REF!\n#REF!,#REF!\n", "only error cells: #REF! in A1, #REF! in B1"),
        ("1;0,5\n0.2;1\n", "decimal=point or decimal=comma"),
        ("1\t1,250\n0\t1\n", "thousands"),
        ("0,1,2\n1,9,1\n2,2,8\n", "labels or gains"),
        ("tx,rx,gain\n1,1,5\n1,1,6\n", "line 3: .* already on line 2"),
        ("tx,rx,gain\n1,1,5,5\n", "decimal commas"),
        ("tx,rx,gain\n1,1,4\n1,,5\n", "line 3: column 2 is empty"),
        ("tx,rx,a,b\n1,1,5,6\n", "variable=NAME"),
        ("tx,rx,gain\n", "no data"),
        ("words\n", "no numbers"),
    ],
)
def test_faults_are_named_with_their_line(table, text, message):
    with pytest.raises(jp.FileError, match=message):
        levels(table(text), unit="linear")


def test_a_bare_matrix_does_not_state_its_unit(table):
    with pytest.raises(jp.FileError, match="unit=linear"):
        levels(table("1,0.1\n0.2,1\n"))


def test_a_truncated_gzip_is_refused(table):
    with pytest.raises(jp.FileError, match="cut short"):
        levels(table(gzip.compress(LONG.encode())[:-9]))


def test_a_guessed_code_page_is_not_silent_about_labels(table):
    path = table("link,noise_w\nюж,1\n".encode("cp1251"))
    with pytest.warns(jp.JpacWarning, match="encoding="):
        jp.read_links(path)
    assert jp.read_links(path, encoding="cp1251") == {"noise_w": {"юж": 1}}


def test_a_total_is_not_a_link(table):
    with pytest.warns(jp.JpacWarning, match="line 3 is a summary"):
        assert jp.read_links(table("link,noise_w\na,1\nTotal,1\n")) == {"noise_w": {"a": 1}}


def test_a_row_of_dashes_under_the_header_states_no_units(table):
    assert jp.read_links(table("link,noise_w\n-,-\na,1\n")) == {"noise_w": {"a": 1}}


def test_a_link_may_be_named_as_a_total(table):
    columns = jp.read_links(table("link,noise_w\na,1\nb,2\nall,7\n"))
    assert columns == {"noise_w": {"a": 1, "b": 2, "all": 7}}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("link,noise_w\na,1\nb,2\nc,\n", r"line 4 \('c'\) has no values"),
        ("target_db,noise_w\n3,1\n,\n3,2\n", "not counted as links: 3"),
    ],
)
def test_a_row_that_may_be_a_link_is_not_dropped_in_silence(table, text, message):
    with pytest.warns(jp.JpacWarning, match=message):
        assert len(jp.read_links(table(text))["noise_w"]) == 2


@pytest.mark.parametrize(
    "number", ["1 500,5", "1\u00a0500,5", "1\u202f500.5", "1'500.5", "1.500,5", "1,500.5"]
)
def test_marks_between_thousands(table, number):
    samples = jp.ChannelSamples.read(table(f"{number};2\n3;{number}\n"), unit="linear")
    assert samples.gain.values.tolist() == [[[1500.5, 2], [3, 1500.5]]]


def test_positions_from_a_table(table):
    columns = jp.read_links(
        table(
            "Name;Tx x (km);Tx y (km);Rx x (m);Rx y (m);SINR target "
            "(dB)\nup;0;0;0;10;3\ndown;1;0;1000;20;6\n"
        )
    )
    network = jp.Network.from_positions(**columns, noise_w=1, budget_factor=2)
    assert network.links == ["up", "down"]
    np.testing.assert_allclose(network.path_gain.values.diagonal(), [10.0**-4, 20.0**-4])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("link,noise\n1,-90\n", "no unit"),
        ("link,Budget (MW)\n1,1\n", "megawatts"),
        ("link,noise_db\n1,-90\n", "dBm or dBW"),
        ("link,noise_w,target_db\n1,,3\n2,1,3\n", "line 2: 'noise_w' has no value"),
        ("link,noise_w\n1,1\n1,2\n", "repeat"),
        ("noise_w,target_db\n1,3\nNaN,NaN\n1,3\n", "line 3: every value of this link is missing"),
        ("noise_w,target_db\n1,3\n#N/A,\n", "line 3: it holds errors .#N/A in A3"),
        ("link,noise_w\n#REF!,1\nb,1\n", "line 2: it holds errors .#REF! in A2"),
        ("link,noise_w,target_db\na,-,-\nb,1,3\n", "line 2: 'noise_w' has no value"),
    ],
)
def test_faults_in_a_table_of_links(table, text, message):
    with pytest.raises(jp.FileError, match=message):
        jp.read_links(table(text))


@pytest.mark.filterwarnings("ignore::jpactoolbox.JpacWarning")
@given(
    st.lists(
        st.sampled_from(
            [*'\n\n\n,,,;\t "#.-', "1", "2", "0.5", "inf", "tx", "rx", "link", "noise_w", "gain_db"]
        ),
        max_size=30,
    )
)
def test_any_text_gives_a_reading_or_a_clear_error(tmp_path_factory, pieces):
    path = tmp_path_factory.getbasetemp() / "fuzz.csv"
    path.write_text("".join(pieces))
    for attempt in (
        lambda: jp.ChannelSamples.read(path, unit="dB").links,
        lambda: jp.read_links(path),
    ):
        with suppress(jp.FileError):
            assert len(attempt()) > 0
