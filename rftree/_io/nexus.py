"""NEXUS files (Maddison, Swofford and Maddison 1997): the TREES blocks and the taxa they name."""

import re
from collections.abc import Iterator
from functools import cached_property

from rftree._base.errors import InputError, name_a_few, quote
from rftree._base.labels import taxa_of
from rftree._io.fields import Fields
from rftree._io.parser import TreeParser
from rftree._kernels.text.newick import MAX_READ_LEAVES
from rftree._kernels.text.scanner import Scanner

MAX_COMMANDS = 1_000_000  # between one tree and the next
_MAX_NAME_WORDS = 100

_REMARK = re.compile(rb"(#(?!nexus\b)|/)[^\r\n]*", re.IGNORECASE)
_COMMENT_OR_QUOTE = re.compile(rb"\[[^\[\]]*\]|'[^'\r\n]*'")
_NEEDED_COMMAND = re.compile(rb"(?<!\S)(?:u?tree\s[^=]{0,200}=\s*\(|translate\s|taxlabels\s)", re.I)


class _Names(dict[str, str]):
    """The label for each leaf's text: a TRANSLATE key, else a taxon's name, else its number."""

    def __init__(self, table: dict[str, str], taxa: list[str]) -> None:
        super().__init__({name: name for name in (*taxa, *table.values())})
        self.update(table)
        self.has_table = bool(table)
        self.taxa = taxa

    @cached_property
    def by_folded_name(self) -> dict[str, set[str]]:
        labels: dict[str, set[str]] = {}
        for name, label in self.items():
            labels.setdefault(_folded(name), set()).add(label)
        return labels

    def __missing__(self, text: str) -> str:
        if not (text.isascii() and text.isdigit()):
            matches = self.by_folded_name.get(_folded(text), set())
            # Labels stay as written, unless only their case parts them from a known name.
            if len(matches) == 1 and taxa_of(matches) != taxa_of([text]):
                return next(iter(matches))
            return text
        if len(text) < 10 and 1 <= int(text) <= len(self.taxa):
            return self.setdefault(text, self.taxa[int(text) - 1])
        if self.has_table:
            raise KeyError(f"Leaf {quote(text)} is not in the TRANSLATE table.")
        raise KeyError(f"Leaf {quote(text)} is none of the {len(self.taxa):,} taxa in TAXLABELS.")


def nexus_trees(parser: TreeParser) -> Iterator[Fields]:
    """The trees of every TREES block. Other blocks and commands are skipped."""
    scanner = parser.scanner
    block = title = ""
    blocks: dict[str, None] = {}
    taxa: list[str] = []
    taxa_by_title: dict[str, list[str]] = {}
    table: dict[str, str] = {}
    names = None
    commands = 0
    while byte := scanner.next_byte():
        start = scanner.position
        commands += 1
        if commands > MAX_COMMANDS:
            raise scanner.error(f"No tree in {MAX_COMMANDS:,} NEXUS commands.")
        if byte in b"#/" and (remark := _REMARK.match(scanner.ahead(1000))):
            scanner.position += remark.end()
            continue
        if byte == b"#":  # of #NEXUS, since files may be joined end to end
            scanner.position += len("#NEXUS")
            block, taxa, table, names = "", [], {}, None
            continue
        command = scanner.word().lower()
        if command in ("tree", "utree") and block in ("trees", ""):
            if names is None and (table or taxa):
                names = _Names(table, taxa)
            name, numbers = _tree_name(parser)
            tree = parser.weigh(parser.next_tree(name, names), numbers)
        elif byte == b"(" and block in ("trees", ""):  # Newick, appended or with no command
            tree = parser.next_tree(None, _Names(table, taxa) if table else None)
        else:
            if command == "begin":
                block, title, table, names = scanner.word().lower(), "", {}, None
                block = "trees" if block == "smptrees" else block  # SIMMAP's
                blocks[block.upper()] = None
                continue
            if command in ("end", "endblock"):
                block, table, names = "", {}, None
                continue
            if command == "title":
                title = _folded(scanner.word())
            elif command == "taxlabels":
                taxa = taxa_by_title[title] = _taxon_labels(scanner)
            elif command == "link" and block == "trees":
                taxa = _linked_taxa(scanner, taxa_by_title) or taxa
            elif command == "translate" and block in ("trees", ""):
                table, names = _translate_table(scanner), None
            _skip_command(scanner, start, block)
            continue
        commands = 0
        scanner.release()
        yield tree
    if not parser.count:
        raise InputError(_why_no_trees(blocks))


def _skip_command(scanner: Scanner, start: int, block: str) -> None:
    """Skip what is left of a command, but not if stray text has run on into one that matters."""
    rest = scanner.position
    if not scanner.skip_command() and block == "trees":
        raise scanner.error("The file is cut off: this command has no ';'.", start)
    if block in ("trees", "taxa", ""):
        end, scanner.position = scanner.position, rest
        if _NEEDED_COMMAND.search(_COMMENT_OR_QUOTE.sub(b" ", scanner.ahead(end - rest))):
            cause = "This text has no ';', so it runs into the next command. Put a remark in [ ]."
            raise scanner.error(cause, start)
        scanner.position = end


def _linked_taxa(scanner: Scanner, taxa_by_title: dict[str, list[str]]) -> list[str] | None:
    while (kind := scanner.word().lower()) and scanner.accept(b"="):
        start, title = scanner.position, scanner.word()
        if kind == "taxa":
            if _folded(title) not in taxa_by_title and len(taxa_by_title) > 1:
                raise scanner.error(f"No TAXA block has the title {quote(title)}.", start)
            return taxa_by_title.get(_folded(title))
    return None


def _folded(name: str) -> str:
    """NEXUS ignores case, and takes an underscore for a space."""
    return name.lower().replace(" ", "_")


def _tree_name(parser: TreeParser) -> tuple[str | None, list[bytes]]:
    """Read up to the tree. Gives its name, and the bare numbers in brackets just before it."""
    scanner = parser.scanner
    scanner.accept(b"*")  # marks the default tree
    words: list[str] = []
    while not scanner.accept(b"="):
        if not scanner.next_byte():
            raise scanner.error("The file is cut off in a TREE command.")
        if scanner.next_byte() in b"(,;" or len(words) > _MAX_NAME_WORDS:
            raise scanner.error("Expected '=' after the tree's name.")
        words.append(scanner.word())
    start = scanner.position
    if scanner.next_byte() in b";":
        raise scanner.error("The TREE command is cut off: no tree follows its '='.")
    return " ".join(words) or None, parser.numbers_behind(start)


def _taxon_labels(scanner: Scanner) -> list[str]:
    taxa: list[str] = []
    while scanner.next_byte() not in b";":
        _check_count(scanner, len(taxa))
        taxa.append(scanner.taxon(False))
        scanner.accept(b",")
    return taxa


def _translate_table(scanner: Scanner) -> dict[str, str]:
    table: dict[str, str] = {}
    entries = 0
    while scanner.next_byte() not in b";":
        _check_count(scanner, entries)
        entries += 1
        start = scanner.position
        key, label = scanner.taxon(False), scanner.taxon(True)
        if not scanner.next_byte():
            break
        if key.lower() in ("tree", "utree") and "=" in label:
            raise scanner.error("The TRANSLATE table above lacks its final ';'.", start)
        if not key or not label:
            raise scanner.error("Each entry of a TRANSLATE table needs a key and a label.", start)
        if table.setdefault(key, label) != label:
            both = f"{quote(table[key])} and {quote(label)}"
            raise scanner.error(
                f"The TRANSLATE table gives {quote(key)} two labels, {both}.", start
            )
        scanner.accept(b",")
    return table


def _check_count(scanner: Scanner, count: int) -> None:
    if count >= MAX_READ_LEAVES:
        raise scanner.error(f"The list has more than {MAX_READ_LEAVES:,} taxa, the limit.")


def _why_no_trees(blocks: dict[str, None]) -> str:
    if "NETWORK" in blocks or "NETWORKS" in blocks or "SPLITS" in blocks:
        return "This NEXUS file holds a network, not a tree."
    if "TREES" in blocks:
        return "The TREES block of this NEXUS file holds no tree."
    if "DATA" in blocks or "CHARACTERS" in blocks:
        return "This NEXUS file holds an alignment but no TREES block. Infer a tree from it first."
    others = f", only {name_a_few(blocks)}" if blocks else ""
    return f"This NEXUS file has no TREES block{others}."
