"""Who is due a message, and what goes into it."""

from typing import Any

from patrolmesh.ground import Region
from patrolmesh.protocol.agreement import Agreement
from patrolmesh.protocol.messages import Card, Gossip, News, Outgoing, PeerId
from patrolmesh.protocol.peer import Peer
from patrolmesh.protocol.timing import Timing


class Outbox:
    def __init__(
        self, me: PeerId, address: str, card: Card, agreement: Agreement, timing: Timing
    ) -> None:
        self._me = me
        self._address = address
        self._card = card
        self._agreement = agreement
        self._timing = timing
        self._sequence = 0
        self.heartbeat_at_s = 0.0

    def is_heartbeat_due(self, now_s: float) -> bool:
        """All neighbours get theirs together, so that a resting camera seldom wakes."""
        if now_s < self.heartbeat_at_s:
            return False
        self.heartbeat_at_s = now_s + self._timing.heartbeat_s
        return True

    def is_due(self, peer: Peer, news: News[Any], now_s: float) -> bool:
        """Whether a linked peer should hear from me this turn, heartbeats aside."""
        if (
            peer.owed_acknowledgement
            or peer.sent_version != news.version
            or now_s >= peer.ping_at_s
        ):
            return True
        unanswered = peer.acknowledged != news.version or self._agreement.awaits(peer)
        return unanswered and now_s >= peer.sent_at_s + self._timing.resend_s

    def letter(
        self, peer: Peer, news: News[Any], now_s: float, seek: Region | None = None
    ) -> Outgoing:
        """All that I owe a peer, less what it has acknowledged."""
        self._sequence += 1
        gossip = Gossip(
            *self._me,
            self._address,
            self._sequence,
            heard_run=peer.id[1],
            heard=peer.news.version,
            watching=peer.watched,
            ping=now_s >= peer.ping_at_s,
            card=None if peer.acknowledged else self._card,
            news=None if peer.acknowledged == news.version else news,
            seek=seek,
            referrals=peer.owed_referrals,
            offer=self._agreement.offer_for(peer),
            answer=self._agreement.answer_for(peer),
        )
        peer.owed_message = peer.owed_acknowledgement = False
        peer.owed_referrals = None
        peer.sent_version, peer.sent_at_s = news.version, now_s
        return Outgoing(peer.address, gossip)

    def greeting(self, address: str, news: News[Any], seek: Region) -> Outgoing:
        """A first word to whoever is at an address."""
        self._sequence += 1
        gossip = Gossip(
            *self._me,
            self._address,
            self._sequence,
            heard_run=0,
            heard=0,
            watching=False,
            card=self._card,
            news=news,
            seek=seek,
        )
        return Outgoing(address, gossip)
