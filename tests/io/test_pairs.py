import io

import pytest

import rftree
from rftree import InputError, read_pairs
from tests.helpers import DATA

LINKS = [("gopher 1", "louse"), ("mü", "louse"), ("mü", "flea")]


def pairs(data, **options):
    return read_pairs(io.BytesIO(data if isinstance(data, bytes) else data.encode()), **options)


@pytest.mark.parametrize(
    "data",
    [
        "gopher 1\tlouse\nmü\tlouse\nmü\tflea\n",
        "gopher 1\tlouse\r\nmü\tlouse\r\nmü\tflea".encode("utf-16"),
        "\ufeffHost,Parasite id,,\r\ngopher 1 , louse,,\r\n,,,\r\nmü,louse\xa0,,\r\nmü,flea,,\r\n",
        'sep=;\r\n"gopher 1";"louse"\r\n"mü";"louse"\r\n"mü";"flea"'.encode("latin-1"),
        "# host and parasite\n'gopher 1' louse\nmü louse\nmü flea # rare\nmü flea\n",
        "gopher 1   louse\rmü         louse\rmü         flea\r",
        'Table 1,,\nhost,parasite,note\ngopher 1,louse,"a, b"\nmü,louse\nmü,flea,rare\n',
        "gopher 1;louse;0,5\nmü;louse;1,5\nmü;flea;2,5\n",
        "gopher 1,louse,1\nmü,louse,1\nmü,flea,1\n",
        '"","host","parasite"\n"1","gopher 1","louse"\n"2","mü","louse"\n"3","mü","flea"\n',
        '"host" "parasite"\n"1" "gopher 1" "louse"\n"2" "mü" "louse"\n"3" "mü" "flea"\n',
        "Var1,Var2,Freq\ngopher 1,louse,1\nmü,louse,1\ngopher 1,flea,0\nmü,flea,1\n",
        "| host | parasite |\n|---|---|\n| gopher 1 | louse |\n| mü | louse |\n| mü | flea |\n",
        ",louse ,flea \r\ngopher 1,1,0\r\nmü,1,1\r\n",
        "host\tlouse\tflea\ngopher 1\t1\t\nmü\t1\t1\n",
        '"louse" "flea"\n"gopher 1" TRUE FALSE\n"mü" TRUE TRUE\n',
        "Links;;;\n;;louse;flea\n;gopher 1;1,0;0,0\n;mü;1,0;1,0\n;vole;0,0;0,0\n",
        ",louse,flea\ngopher 1,12,0\nmü,3,7\n",
        ",louse,flea,Sum\ngopher 1,1E+00,0E+00,1\nmü,1,1,2\nTotal,2,1,3\n",
        'gopher 1,louse,"seen\ntwice, or more"\n"mü\n",louse\nmü,flea\n',
        ",louse,flea\ngopher 1,x,\nmü,X,x\n",
    ],
)
def test_a_table_however_it_is_saved(data):
    assert pairs(data) == LINKS


def test_names_that_look_like_something_else():
    assert pairs("a,1\nb,0\n") == [("a", "1"), ("b", "0")]
    assert pairs("a,1,17\nb,2,40\nc,3,9\n") == [("a", "1"), ("b", "2"), ("c", "3")]
    with pytest.warns(UserWarning, match="third column"):
        assert pairs("a,x,1\nb,y,0\n") == [("a", "x"), ("b", "y")]
    numbered = "old,new,wild\na,1,0\nb,2,1\nc,3,1\nd,4,0\n"
    with pytest.warns(UserWarning, match=r"Line 2 has '0' .*\(2 in all\)"):
        assert pairs(numbered) == list(zip("abcd", "1234", strict=True))
    assert pairs("gi|1|x a\ngi|2|y b\n") == [("gi|1|x", "a"), ("gi|2|y", "b")]
    assert pairs("tree1,v1\ntree2,v2\n") == [("tree1", "v1"), ("tree2", "v2")]
    assert pairs("louse,gopher\na,b\n") == [("louse", "gopher"), ("a", "b")]


def test_a_name_with_no_partner_is_reported():
    with pytest.warns(UserWarning, match=r"No partner stands beside 'c \(line 2\)'"):
        assert pairs("a,b\nc,\nd,e\n") == [("a", "b"), ("d", "e")]


def test_partners_along_a_row_are_reported():
    with pytest.warns(UserWarning, match=r"first two columns are read, and not 'q \(line 1\)'"):
        assert pairs("a,p,q\nb,z\n") == [("a", "p"), ("b", "z")]


def test_a_zero_that_may_mark_an_absent_link_is_reported():
    with pytest.warns(UserWarning, match="Line 3 has '0' in its third column"):
        assert pairs("a,p,1\nb,q,1\na,q,0\n") == [("a", "p"), ("b", "q"), ("a", "q")]


@pytest.mark.parametrize("marks", ["1 0", "12 0", "0.5 0.0", "TRUE FALSE", "present absent", "1 "])
@pytest.mark.parametrize("header", ["", "host,parasite,seen\n", "gopher,louse,seen\n"])
def test_an_absent_link_is_reported_in_a_list_of_one_partner_each(header, marks):
    yes, no = marks.split(" ")
    with pytest.warns(UserWarning, match=f"Line {2 + bool(header)} has .* in its third column"):
        assert pairs(f"{header}a,p,{yes}\nb,q,{no}\nc,r,{yes}\n")[-2] == ("b", "q")


def test_a_row_with_no_mark_is_not_lost_from_a_list_of_every_pair():
    with pytest.warns(UserWarning, match="Line 2 has '0' in its third column"):
        assert ("c", "r") in pairs("a,p,1\na,q,0\nb,p,0\nb,q,1\nc,r\n")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "data",
    [
        "host,parasite,count\na,p,12\nb,q\n",
        "a,p,Peru\nb,q,Chile\n",
        "a,p,1\nb,q,1\n",
        "a,p,12\nb,q,3\n",
        "old,new,notes\na,p,dubious\nb,q\n",
    ],
)
def test_other_columns_are_passed_over(data):
    assert pairs(data) == [("a", "p"), ("b", "q")]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("", "no row of two names"),
        (",a,b\nc,0,0\n", "no 1 in a matrix"),
        (b"PK\3\4\0\0", "not a text file"),
        ("Mus musculus louse\nRattus flea\n", "Line 1: Expected two names"),
        (",a,b\nc,0,1\nd,1,NA\n", "Line 3: .* 'NA' stands under 'b'"),
        (",a,b\nc,0,1\nd,1,0.5\n", "Line 3: .* '0.5' stands under 'b'"),
        (",a,b\nc,0,1\nd,1,0,1\n", "Line 3: This row has 3 cells"),
        (",a,b,c\nd,0,1,0\ne,1,0\n", "Line 3: This row has 2 cells"),
        (",a,b\nc,0,1\n,1,0\n", "Line 3: A link's row has no name"),
        ("a,b,c\n1,0,0\n0,1,0\n0,0,1\n", "Line 2: A matrix needs the names of its rows"),
        ("1,0,0\n0,1,0\n0,0,1\n", "Line 1: A matrix needs the names"),
    ],
)
def test_bad_tables(data, message):
    with pytest.raises(InputError, match=message):
        pairs(data)


def test_the_gophers(shared):
    links = read_pairs(shared / "trees/links/GopherLice_HafnerMatrix.csv")
    assert len(links) == 17
    assert links[0] == ("Orthogeomys cherriei", "Geomydoecus cherriei")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "data",
    [
        "gopher 1\tlouse\nmü\t\tlouse\nmü\t\t\tflea\n",
        "gopher 1,,louse\nmü,,louse\nmü,,flea\n",
        "gopher 1\tlouse\n\tmü\tlouse\nmü\tflea\n",
        "gopher 1,louse\t\nmü,louse\t\nmü,flea\t\n",
        "\tgopher 1;louse\n\tmü;louse\n\tmü;flea\n",
    ],
)
def test_empty_cells_and_stray_tabs_do_not_count(data):
    assert pairs(data) == LINKS


def test_a_sparse_matrix_is_no_list_with_gaps():
    assert pairs(",p,q\na,x,\nb,,x\n") == pairs(",p,q\na,12\nb,,3\n") == [("a", "p"), ("b", "q")]
    assert pairs("a\t\t1\nb\t\t2\nc\t\t3\n") == [("a", "1"), ("b", "2"), ("c", "3")]


def test_names_may_start_with_a_bar():
    assert pairs("|a|1\tp\n|b|2\tq\n") == [("|a|1", "p"), ("|b|2", "q")]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("third", ["NA", "n"])
def test_the_first_row_of_a_list_of_every_pair_is_left_for_the_leaves_to_judge(third):
    found = pairs(f"c,r,{third}\na,p,1\na,q,0\nb,p,0\nb,q,1\n")
    assert found == [("c", "r"), ("a", "p"), ("b", "q")]


def test_names_after_a_gap_may_look_like_marks():
    assert pairs("a,,x\nb,,y\nc,,t\n") == [("a", "x"), ("b", "y"), ("c", "t")]


FAULTS = DATA / "faults"


def test_a_matrix_keeps_a_row_that_starts_with_a_hash():
    links = read_pairs(FAULTS / "hash-row-1.csv")
    assert (len(links), links[2], links.remarks) == (6, ("#7_hare", "w3"), (("#7_hare", "w3"),))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "data",
    [
        "#1,p\nb,q\n",
        '"#1","p"\n"b","q"\n',
        "# hosts, and their lice, by Ann\n#host,parasite\n#1,p\n# no more\nb,q\n",
        "#1 p\n# a remark\nb q\n",
        "#1:p\nb:q\n",
        "#1,p,1\n#1,q,0\nb,p,0\nb,q,1\nc,p,0\nc,q,0\n",
        "# From biom\n#OTU ID\tp\tq\n#1\t1\t0\nb\t0\t1\n",
        "#,p,q\n#1,x\n# seen, or not\nb,,x\n",
        "# one, two, three\n,p,q\n#1,1,0\nb,0,1\n",
    ],
)
def test_a_row_of_the_tables_shape_is_data(data):
    assert pairs(data) == [("#1", "p"), ("b", "q")]


def test_every_name_may_start_with_a_hash():
    assert pairs("#1,#p\n#2,#q\n") == [("#1", "#p"), ("#2", "#q")]
    assert pairs("\t#p\t#q\n#1\t1\t0\n#2\t0\t1\n") == [("#1", "#p"), ("#2", "#q")]
    assert pairs("\t#p\t#q\na\t1\t0\nb\t0\t1\n") == [("a", "#p"), ("b", "#q")]
    assert pairs("#,host,parasite\n1,a,p\n2,b,q\n") == [("a", "p"), ("b", "q")]


def test_a_likely_remark_is_left_for_the_leaves_to_judge():
    found = pairs("a,p\n# 7 hare,q\n")
    assert (found, found.remarks) == ([("a", "p")], (("# 7 hare", "q"),))


@pytest.mark.parametrize(
    ("row", "pair"),
    [
        ("Mus sp. # 3,louse", ("Mus sp. # 3", "louse")),
        ("Mus # north,louse", ("Mus # north", "louse")),
        ("louse,Mus sp. # 3", ("louse", "Mus sp. # 3")),
        ("louse,Mus sp. #3", ("louse", "Mus sp. #3")),
        ('louse,"Mus # north"', ("louse", "Mus # north")),
        ("louse,Mus # rare, in 2020", ("louse", "Mus")),
        ("louse,Mus, # 3", ("louse", "Mus")),
    ],
)
def test_a_hash_inside_a_row(row, pair):
    assert pairs(f"{row}\nRattus,flea\n") == [pair, ("Rattus", "flea")]


def test_a_hash_in_a_last_cell_has_two_readings():
    assert pairs("a,Mus # north\nb,q\n")[0] == ("a", "Mus")
    assert pairs("a,Mus # north\nb,q\n", separator=",")[0] == ("a", "Mus # north")
    assert pairs(",Mus # north,q\na,1,0\nb,0,1\n") == [("a", "Mus # north"), ("b", "q")]


@pytest.mark.parametrize(
    "data",
    [
        (FAULTS / "numbered-species-1.csv").read_text(),
        "sample,deme,sex\ng1,1,0\ng2,1,1\ng3,2,0\ng4,0,1\n",
        "tip,species,a,b,c\ng1,1,0,0,1\ng2,0,1,1,1\n",
        "g1,1,2\ng2,1,1\ng3,0,1\n",
    ],
)
@pytest.mark.filterwarnings("ignore:.*third column")
def test_numbered_species_are_not_taken_for_a_matrix(data):
    with pytest.raises(InputError, match=r'two ways.*layout="list" or layout="matrix"'):
        pairs(data)
    assert ("g1", "1") in pairs(data, layout="list")
    assert ("g1", "1") not in pairs(data, layout="matrix")


def test_counts_under_a_named_corner():
    with pytest.warns(UserWarning, match=r"two ways.*taken as a matrix"):
        pairs("seq,taxid,copy,a,b\ng1,9606,1,1,0\ng2,9598,1,0,1\n")
    data = "host,p,q\na,12,0\nb,3,7\n"
    with pytest.warns(UserWarning, match=r"two ways.*taken as a list"):
        pairs(data.replace(",0", ",5"))
    assert pairs(data, layout="matrix") == [("a", "p"), ("b", "p"), ("b", "q")]
    assert pairs(",p\na,1\nb,0\n", layout="matrix") == [("a", "p")]
    assert pairs("host,V1,V2\na,1,0\nb,0,1\n") == [("a", "V1"), ("b", "V2")]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "data",
    [
        "Mus:m1,m2\nRattus:r1\n",
        "Mus:m1;m2;\nRattus:r1;\n",
        "Samples\n# by species\nMus: m1, m2\nRattus : r1\n",
        "Mus:m1\nMus:m2\nRattus:r1\n",
        "Mus 2 m1 m2\nRattus 1 r1\n",
    ],
)
def test_the_tables_of_astral_generax_and_empress(data):
    assert pairs(data) == [("Mus", "m1"), ("Mus", "m2"), ("Rattus", "r1")]


@pytest.mark.parametrize("mark", " \t")
def test_astrals_counts_may_all_be_one(mark):
    assert pairs("Mus 1 m1\nRattus 1 r1\n".replace(" ", mark)) == [("Mus", "m1"), ("Rattus", "r1")]


@pytest.mark.parametrize(
    "data",
    [
        "a,p # seen once\nb,Mus\nc,Mus # AB\nd,q\n",
        ",p,q,Mus,Mus # AB\na,1,0,0,0\nb,0,0,1,0\nc,0,0,0,1\nd,0,1,0,0\n",
    ],
)
def test_the_leaves_decide_whether_a_last_cell_has_a_remark(data):
    ours, theirs = "((a,b),(c,d));", "((p,Mus),('Mus # AB',q));"
    assert rftree.distance(ours, theirs, names=pairs(data)) == 0
    assert rftree.compare(ours, theirs, links=pairs(data), null="permutation").distance == 0
    assert rftree.distance(rftree.species_tree([theirs], names=pairs(data)).tree, ours) == 0


def test_a_colon_may_stand_in_a_name():
    assert len(pairs("Mus:m1,m2\nRattus:r1,r2\n")) == 4
    assert pairs("GO:1,a\nGO:2,b\n") == pairs("GO:1 a\nGO:2 b\n") == [("GO:1", "a"), ("GO:2", "b")]
    assert pairs("x:1\ta\ny:2\tb\n") == [("x:1", "a"), ("y:2", "b")]
    data = "chr1:100,a\nchr2:200,b\n"
    with pytest.raises(InputError, match=r"two ways.*separator=':' or separator=','"):
        pairs(data)
    assert pairs(data, separator=",")[0] == ("chr1:100", "a")
    assert pairs(data, separator=":")[0] == ("chr1", "100")


@pytest.mark.filterwarnings("ignore:.*taken as a matrix")
def test_what_only_looks_like_the_doubtful_forms():
    assert pairs("a p\nb q\nGO:1 r\n") == [("a", "p"), ("b", "q"), ("GO:1", "r")]
    assert pairs(",p,q\na,x, # rare\nb,,x # 2 seen\n") == [("a", "p"), ("b", "q")]
    assert len(pairs("host,p,q\na,0,1\nb,3,0\n")) == 2
    assert len(pairs("host,p,q,r,s\na,9,1,0,0\nb,3,0,0,0\n")) == 3


def test_any_separator_can_be_named():
    assert pairs("a, b=c d\ne, f=g\n", separator="=") == [("a, b", "c d"), ("e, f", "g")]


@pytest.mark.parametrize("options", [{"layout": "wide"}, {"separator": ""}, {"separator": 9}])
def test_bad_options(options):
    with pytest.raises(InputError, match="must be"):
        pairs("a,b\n", **options)


@pytest.mark.parametrize("data", ["", ",a,b\nc,0,1\nd,1,NA\n", "x:1,a\ny:2,b\n"])
def test_an_error_knows_its_file(data, tmp_path):
    (path := tmp_path / "links.csv").write_text(data)
    with pytest.raises(InputError, match=r"links\.csv") as caught:
        read_pairs(path)
    assert caught.value.file == str(path)
