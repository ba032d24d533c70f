"""All pairs of a ring of 256 round "bumps", beside factored second-order fast marching."""

import argparse

from _ring import Ring, eikonalfm_factor
from bentray import _core

NODES = 129
TOLERANCE = 3e-5


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tiny", action="store_true", help="a ring of 16, to check the answers")
    tiny = parser.parse_args().tiny
    ring = Ring(16, 2) if tiny else Ring(256, 32)
    peer_nodes, repeats = (135, 1) if tiny else (519, 15)

    peer = ring.peer(eikonalfm_factor, peer_nodes)
    one, two = (ring.ours(NODES, TOLERANCE, threads=n, repeats=repeats) for n in (1, 2))
    assert one.error <= peer.error < 1e-3, (one, peer)
    assert two.error == one.error

    print(f"{len(ring.survey):,} picks, {_core.instruction_set()}")
    print(f"{f'eikonalfm, {peer_nodes} x {peer_nodes}':<48}{peer}")
    print(f"{f'bentray, cubic {NODES} x {NODES}, tolerance {TOLERANCE:g}':<48}{one}")
    print(f"{'the same on two threads':<48}{two}")
    print(f"One thread is {peer.seconds / one.seconds:.0f} times as fast as eikonalfm.")
    print(f"Two threads are {one.seconds / two.seconds:.2f} times as fast as one.")


if __name__ == "__main__":
    main()
