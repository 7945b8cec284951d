"""Finds a cluster for a new group, or starts one."""

from __future__ import annotations

import contextlib
import json
import os
import weakref
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .. import _environment, _group
from .._errors import TributaryError
from .._group import Group
from . import _host
from ._meeting import Meeting
from ._options import Options

_UP = "up"  # stands for a cluster that the ranks did not start


@dataclass
class Membership:
    """A rank's place in a group that has formed."""

    group: Group
    name: str  # of the meeting
    address: str  # at which the other ranks reach this one, or "" if that is unknown
    own_cluster: bool  # whether the ranks started the coordinator


_clusters: weakref.WeakKeyDictionary[Group, str] = weakref.WeakKeyDictionary()


def join(store: Any, rank: int, size: int, timeout: float, options: Options) -> Membership:
    """Forms a group, on a cluster that all of its ranks have or else on a new one."""
    folders = _folders()
    card: dict[str, Any] = {
        "clusters": list(folders),
        "place": _host.place(),
        "network": _host.network(),
        "files": _host.files(),
        "store": _host.store_address(store),
    }
    meeting = Meeting(store, rank, size, timeout, card)
    if rank == 0:
        meeting.tell("plan", _plan(meeting.cards))
    plan = meeting.hear("plan", 0)
    # The store's host may know itself only as loopback, and then goes by what the others call it.
    address = _host.address_toward([card["store"], plan["store"]]) if plan["spread"] else "127.0.0.1"

    with contextlib.ExitStack() as hold:
        if cluster := plan["cluster"]:
            folder = folders[cluster]
        else:
            cluster, folder = meeting.name, _start(meeting, plan, address, hold)
            _group.started_folders.append(folder)
        group = Group(
            f"torch-{meeting.name}",
            rank=rank,
            size=size,
            k=options.k,
            strategy=options.strategy,
            adaptive=options.adaptive,
            window=options.window,
            timeout=timeout,
            socket_dir=folder,
        )
    _clusters[group] = cluster
    own_cluster = cluster != _UP and not os.environ.get("TRIBUTARY_JOIN")
    return Membership(group, meeting.name, address, own_cluster)


def _folders() -> dict[str, Path]:
    """Returns where this rank has workers, by cluster."""
    folders = {name: group._folder for group, name in list(_clusters.items()) if group._connection.is_open}
    chosen = os.environ.get("TRIBUTARY_SOCKET_DIR")
    may_look = not chosen and not any(map(os.environ.get, ["TRIBUTARY_JOIN", "TRIBUTARY_TOPOLOGY"]))
    if (chosen and chosen != "none") or (may_look and _environment.has_worker(_environment.socket_dir())):
        folders.setdefault(_UP, _environment.socket_dir())
    return folders


def _plan(cards: list[dict[str, Any]]) -> dict[str, Any]:
    """Chooses a cluster that all ranks have, or else a rank on each host to start a worker."""
    common = (name for name in cards[0]["clusters"] if all(name in card["clusters"] for card in cards))
    starters: dict[str, int] = {}
    places: dict[str, dict[str, Any]] = {}  # by name, which hosts in containers may share
    starter_of = []
    for rank, card in enumerate(cards):
        starter = starters.setdefault(json.dumps([card["place"], card["network"], card["files"]]), rank)
        starter_of.append(starter)
        if starter == rank:
            name = card["place"]["name"]
            name = f"{name}-rank{rank}" if name in places else name
            places[name] = {**card["place"], "name": name}
    return {
        "cluster": next(common, None),
        "spread": len({card["network"] for card in cards}) > 1,
        "store": next((card["store"] for card in cards if card["store"]), ""),
        "starter_of": starter_of,
        "starters": list(starters.values()),
        "places": list(places.values()),
    }


def _start(meeting: Meeting, plan: dict[str, Any], address: str, hold: contextlib.ExitStack) -> Path:
    """Starts a worker on each host, and returns the folder of this one's. All ranks hear of a failure."""
    rank, starters = meeting.rank, plan["starters"]
    if rank in starters:
        setup = plan["places"][starters.index(rank)]
        if rank == 0:
            setup.update(join=os.environ.get("TRIBUTARY_JOIN"), address=address)
        else:
            setup.update(_unless_failed(meeting.hear("invitation", 0)))
        try:
            reply = _host.start(setup, meeting.time_left, hold)
        except TributaryError as error:
            reply = {"error": f"rank {rank} could not start a worker: {error}"}
        if rank == 0 and len(starters) > 1:  # on one host, the key stays out of the store
            meeting.tell("invitation", reply)
        meeting.tell("worker", {key: reply[key] for key in ("sockets", "error") if key in reply})
    if rank == 0:
        meeting.tell("workers", _collect_workers(meeting, starters))
    return Path(_unless_failed(meeting.hear("workers", 0))[str(plan["starter_of"][rank])])


def _collect_workers(meeting: Meeting, starters: list[int]) -> dict[str, str]:
    try:
        return {str(rank): _unless_failed(meeting.hear("worker", rank))["sockets"] for rank in starters}
    except TributaryError as error:
        return {"error": str(error)}


def _unless_failed(news: dict[str, Any]) -> dict[str, Any]:
    if "error" in news:
        raise TributaryError(news["error"])
    return news
