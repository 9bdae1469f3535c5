"""The command that draws a tree."""

from argparse import Namespace

import rftree
from rftree._cli.arguments import Argument, PicturePath, command, tree_file
from rftree._cli.inputs import ONE_TREE, about, load_tree, rerooted
from rftree._cli.pictures import save_picture


@command(
    tree_file("tree", "the tree"),
    Argument(
        "-o",
        "--output",
        type=PicturePath,
        required=True,
        metavar="FILE",
        help="the picture: a .png, .svg or .pdf file",
    ),
    Argument("--ladderize", action="store_true", help="put the smaller clade first at each node"),
    Argument("--no-lengths", action="store_true", help="show the topology, not drawn to scale"),
    Argument("--no-supports", action="store_true", help="leave out the inner nodes' labels"),
    Argument("--title", metavar="TEXT", help="a heading for the picture"),
    *ONE_TREE,
    example="rftree draw species.nwk --ladderize -o species.pdf",
)
def draw(args: Namespace) -> None:
    """Draw a tree, with its supports.

    The root is where it was written, unless --outgroup moves it.
    """
    tree = load_tree(args, root=False)
    with about(args.tree, args.index):
        tree = rerooted(args, tree)
    ax = rftree.plot.tree(
        tree.ladderize() if args.ladderize else tree,
        lengths=not args.no_lengths,
        supports=not args.no_supports,
        title=args.title,
    )
    save_picture(args.output, ax)


COMMANDS = (draw,)
