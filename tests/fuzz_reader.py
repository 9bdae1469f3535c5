"""Fuzz the reader: python -m tests.fuzz_reader SECONDS [SEED]

Run it through .ci/sanitize to catch faults of memory too. Each input is saved before it is tried,
so that a crash leaves it behind. An input that draws a new message joins those that are mutated.
"""

import gzip
import io
import random
import re
import sys
import tempfile
import time
import warnings
from collections import Counter
from functools import partial
from itertools import chain, count
from pathlib import Path

import rftree
from rftree._io.cautions import Cautions
from rftree._io.read import scan
from rftree._kernels.text.newick import outline
from rftree._tree.tree import from_fields

DATA = Path(__file__).parent / "data"
TOKENS = [
    *(bytes([byte]) for byte in b"(),:;[]'\"=&#$*/{}.-+e019 \t\r\n\0\x80\xa0\xe2\xef\xff"),
    *b"'' [& [&W [&&NHX:B= [&posterior= [&label=\" [95] #H1 #1 :0,5 1/0 1e999 nan".split(),
    *b"#NEXUS begin trees; taxa; end; tree translate taxlabels link title taxa=".split(),
    *(character.encode() for character in "\ufeff\xa0\u2018\u2019\u201c\u201d\u2212"),
    b"0.12345678901234567890123",
    *b"\\ \\' \\\\ {Test} {a,b} $1 [sic] [5.0] [12] :95.00:0.05 '40.0:g__A' [bs1=9;q1=1]".split(),
    *b"tread proc-; )* )( =95 =[19] /* */ // TRUE ,0,1 |".split(),
    b"\n// end of file\n",
    b"\n5 1\n",
    b"# 1 ",
    *b":{0,0.5:1,2} [&R] 95% Iteration Replicate_ID smptrees sp:a,b;c".split(),
    b" # ",
    b"(a,a)",
    b"(a,b)",
    b"\n# remark\n",
    b" (ML): ",
]


EXTRAS = [
    b"a:1;",
    b"x\t(a,b)'[pp1=1]'/3;",
    b"tread 'x'\n(a (b c )=95 d )*\n(a =1 (b =2 c =3 )=4 );\nproc-;",
    b"[0.5](a{T},b #1,(c,d)$1);[2.0][x] / y\n[7](a,b,c);",
    b"(((a:1,b:2)90:1,(c,(a,d)40)7),((a,b,b),(c,'d')80:2),(e_1,e_2));",
    b"((a_1,b_1),(c_1,d_1),((a_2,b_2)9,(c_2,(d_2,d_3))));",
    b"Iteration\tReplicate_ID\tt\tu\n0\t0\t[&R]((a,b),c,d);\t(a,b);\n1\t1\t(a,b,c);\t(a,b);\n",
    b"((a:{0,0.4:1,0.6},b:{1,1.0})[&prob=95%]:{1,0.5},c:{0,1.5});",
    b"s:a,b\n#t:c\nu:d # e",
    b"#,a,b\n#c,0,1\nd,2,1",
    b"host,parasite\na,b\n'c d',e,1",
    b",a,b\nc,0,1\nd,1,1",
    b'"a" "b"\n"1" "c" "d"\n"2" "e" "f"',
]


def samples():
    files = sorted([*(DATA / "dialects").iterdir(), *(DATA / "reported").iterdir()])
    return [path.read_bytes() for path in files if path.suffix not in (".json", "")] + EXTRAS


def mutate(data, rng, others):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 1, 2, 3, 8])):
        start = rng.randint(0, len(data))
        end = start + rng.choice([0, 0, 1, 1, 2, 10, 100])
        other = rng.choice(others)
        piece = rng.choice(
            [b"", rng.choice(TOKENS), rng.choice(TOKENS), rng.randbytes(1), other[start:][:60]]
        )
        data[start:end] = piece * (rng.choice([70, 300, 11_000]) if rng.random() < 0.004 else 1)
    if rng.random() < 0.15:
        del data[rng.randint(0, len(data)) :]
    return gzip.compress(data, mtime=0) if rng.random() < 0.01 else bytes(data)


def outcome(trees):
    try:
        return list(trees)
    except rftree.InputError as error:
        return str(error)


def in_pieces(data, size):
    """Read text that reaches the scanner a few bytes at a time, so that its buffer keeps moving."""
    pieces = (data[start : start + size] for start in range(0, len(data), size))
    return outcome(map(from_fields, scan(iter([b"\n" * 4096, *pieces]), Cautions())))


def check(data):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return check_with_warnings(data)


def check_with_warnings(data):
    """Reading gives trees or an InputError, however the text is cut up; and trees write back."""

    def read(**options):
        return outcome(rftree.iter_trees(io.BytesIO(data), **options))

    result = read()
    whole, cut = in_pieces(data, len(data) + 1), in_pieces(data, 1 + len(data) % 3)
    if isinstance(whole, str):  # whether a later tree was seen depends on what has been read
        whole, cut = (text.lower().removeprefix("tree 1, ") for text in (whole, cut))
    assert whole == cut
    kept = read(burnin=0.5)
    check_families(data, result)
    if not isinstance(result, str):  # skipping a tree ends where reading it does
        dropped = {run: size // 2 for run, size in Counter(tree.run for tree in result).items()}
        seen = {run: count() for run in dropped}
        assert kept == [tree for tree in result if next(seen[tree.run]) >= dropped[tree.run]]
        read(min_support=70, support_key=[None, 2, "posterior"][len(data) % 3])
        for tree in result[:3]:
            text = tree.to_newick()
            again = rftree.as_tree(text)
            assert (again.labels, again.to_newick()) == (tree.labels, text)
            outcome(tree.collapse(min_support=support) for support in (0, 70))
    outcome(map(rftree.as_tree, [data.decode("utf-8", "surrogateescape")]))
    if (outlined := outline(data)) and not isinstance(result, str):
        parents, spans = outlined
        (tree,) = result
        assert parents.tolist() == tree.parents.tolist()
        assert tuple(data[start:end].decode() for start, end in spans) == tree.labels
    if len(data) < 200:
        layout, separator = ("list", "matrix")[len(data) % 2], ",: \t"[len(data) // 2 % 4]
        for options in {}, {"layout": layout}, {"separator": separator}:
            outcome(map(partial(rftree.read_pairs, **options), [io.BytesIO(data)]))
    return result


def check_families(data, trees):
    """Whatever reads as trees reads as families, whose single-copy trees share out their leaves."""

    def read(**options):
        found = rftree.iter_numbered_families(io.BytesIO(data), **options)
        return outcome(family for _, _, family in found)

    families = read()
    if not isinstance(trees, str):
        assert [family.to_newick() for family in families] == [tree.to_newick() for tree in trees]
    for found in families, read(names=re.compile("(?s)(.)")):
        for family in [] if isinstance(found, str) else found[:3]:
            pieces = family.single_copy_trees(min_leaves=1)
            assert Counter(chain(*(piece.labels for piece in pieces))) == Counter(family.species)
            for piece in pieces[:5]:
                assert rftree.as_tree(piece.to_newick()).labels == piece.labels


def main(seconds, seed=0):
    rng = random.Random(seed)
    corpus, messages, runs, valid = samples(), set(), 0, 0
    deadline = time.monotonic() + seconds
    with tempfile.NamedTemporaryFile(prefix="rftree-fuzz-", delete=False, buffering=0) as saved:
        print(f"The current input is in {saved.name}", flush=True)
        while time.monotonic() < deadline:
            data = mutate(rng.choice(corpus), rng, corpus)
            saved.seek(0)
            saved.truncate(saved.write(data))
            result = check(data)
            runs += 1
            valid += not isinstance(result, str)
            kind = re.sub(r"(?s)['\"].*|0x\w+|[\d,]", "", result) if isinstance(result, str) else ""
            if len(data) < 3000 and (kind not in messages or (not kind and runs % 200 == 0)):
                messages.add(kind)
                corpus.append(data)
    Path(saved.name).unlink()
    print(f"{runs:,} inputs, {valid:,} of them valid, {len(messages)} kinds of message, no fault")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
