"""What is made of the genes' supports and lengths, and the messages about bad genes."""

import re

import pytest

from rftree import InputError, InputWarning, quartet_support, species_tree
from rftree._species import genes as genes_module

TREE = "((a,b),c,(d,e));"


def supported(first, second):
    return f"((a,b){first},c,(d,e){second});"


def only_warning(pattern, genes):
    with pytest.warns(InputWarning, match=pattern) as caught:
        result = species_tree(genes, rng=1)
    assert len(caught) == 1
    return result


def test_each_scale_of_supports_gives_the_same_weights():
    scales = {"0 to 1": (0.1, 0.7), "0 to 100": (10, 70), "aBayes": (0.4, 0.8)}
    found = {scale: quartet_support(TREE, [supported(*pair)]) for scale, pair in scales.items()}
    for scale, support in found.items():
        assert support.support_scale == scale
        assert support.score == pytest.approx(found["0 to 1"].score)


def test_mixed_scales():
    result = only_warning("mixed scales.*gene 2.*gene 1", [supported(10, 70), supported(0.1, 0.7)])
    assert result.score == pytest.approx(quartet_support(TREE, 2 * [supported(10, 70)]).score)


@pytest.mark.parametrize("labels", [(101, 102), (-1, 0.5), (0, 0)])
def test_labels_that_are_no_supports(labels):
    result = only_warning("supports are not used", [supported(*labels)])
    assert result.support.support_scale is None
    assert result.score == pytest.approx(quartet_support(TREE, [TREE]).score)


@pytest.mark.parametrize(
    "gene", ["((a:10,b:30):5,c:7,(d:4,e:9):2);", "(((a:.1,b:.1):.1,c:.2):.1,(d:.2,e:.2):.1);"]
)
def test_dated_lengths_are_left_out(gene):
    result = only_warning("lengths are not used.*dates", [gene])
    assert not result.support.uses_lengths
    assert result.score == pytest.approx(quartet_support(TREE, [TREE]).score)


def test_negative_lengths_count_as_zero():
    gene = "((a:.1,b:{}):.1,c:.2,(d:.3,e:.1):.1);"
    result = only_warning("Negative lengths, as in gene 1", [gene.format(-0.5)])
    assert result.score == pytest.approx(quartet_support(TREE, [gene.format(0)]).score)


def test_a_huge_length_leaves_its_gene_a_weight():
    gene = "(((a:1e308,b:.1):.1,c:.2):1e308,(d:.3,e:.1):1e308);"
    assert species_tree([gene]).score > 0


def test_genes_that_share_no_species():
    with pytest.raises(InputError, match=r"2 groups with no species in common.*gene 2 has 'w'"):
        species_tree([TREE, "((w,x),y,z);"])


def test_genes_that_share_too_few():
    only_warning("share at most two species", [TREE, "((a,x),y,z);"])


@pytest.mark.parametrize("gene", ["(a,b,x);", "(a,b,c,x);", "[&W 0] ((a,x),b,c);"])
def test_a_species_that_no_quartet_places(gene):
    result = only_warning("No quartet places 'x'", [TREE, gene])
    assert (result.support.n_genes == 0).any()


def test_genes_without_a_quartet():
    with pytest.raises(InputError, match="none has a quartet"):
        species_tree(["(a,b,c,d);"])
    with pytest.raises(InputError, match="no genes"):
        species_tree([])


def test_a_pattern_that_misses_a_label():
    with pytest.raises(InputError, match=r"Tree 2: .*'stray'"):
        species_tree(["((a_1,b_1),c_1,d_1);", "((a_2,b_2),c_2,stray);"], names=re.compile("(.)_"))


def test_too_many_species(monkeypatch):
    monkeypatch.setattr(genes_module, "MAX_SPECIES", 4)
    with pytest.raises(InputError, match="more than 4 species"):
        species_tree([TREE])
