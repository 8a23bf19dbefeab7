"""The scheduler, on pieces that simply say which method can repair them."""

from collections import Counter
from typing import NamedTuple

import pytest

from vtstream.repair.scheduler import Scheduler, Until
from vtstream.workers import Workers


class Method(NamedTuple):
    strength: int
    max_threads: int = 9
    slow: bool = True
    last_resort: bool = False


class Piece(NamedTuple):
    name: int
    difficulty: int
    most_frames: int = 1


class Group:
    def __init__(self, needed):
        self.needed, self.searches = needed, []

    def shortfall(self):
        return self.needed

    def round_size(self, method, shortfall):
        return 10

    def still_wanted(self, pieces):
        return pieces

    def search(self, method, pieces):
        return method, pieces

    def keep(self, result):
        method, pieces = result
        self.searches += [(method.strength, piece.name) for piece in pieces]
        left = [piece for piece in pieces if piece.difficulty > method.strength]
        self.needed -= len(pieces) - len(left)
        return left


def searches(difficulties, needed, until, threads=1):
    scheduler, group = Scheduler([Method(1), Method(2)], Workers(threads)), Group(needed)
    scheduler.add([Piece(*each) for each in enumerate(difficulties)])
    scheduler.run(group, until)
    assert len(set(group.searches)) == len(group.searches)
    return group


def test_the_dear_method_is_left_alone_while_the_cheap_one_will_do():
    group = searches([1, 2] * 500, 200, Until.SETTLED)
    assert group.needed == 0 and Counter(strength for strength, _ in group.searches) == {1: 400}


def test_a_hopeless_group_is_given_up_after_a_sample():
    group = searches([3] * 1000, 900, Until.SETTLED)
    assert sum(strength == 2 for strength, _ in group.searches) < 50 and len(group.searches) < 150


def test_one_large_hopeless_piece_does_not_speak_for_the_others():
    scheduler, group = Scheduler([Method(1)], Workers(1)), Group(900)
    scheduler.add([Piece(0, 2, 100), *(Piece(name, 1) for name in range(1, 901))])
    scheduler.run(group, Until.SETTLED)
    assert group.needed == 0


@pytest.mark.parametrize(("until", "needed"), [(Until.ENOUGH, 900), (Until.EXHAUSTED, 0)])
def test_every_piece_meets_every_method_that_it_needs(until, needed):
    group = searches([1, 2, 3] * 100, needed, until)
    assert group.needed == needed - 200 and len(group.searches) == 500


def test_threads_change_nothing():
    one, many = (searches([1, 2, 2, 3] * 99, 250, Until.SETTLED, threads).searches for threads in (1, 4))
    assert one == many
