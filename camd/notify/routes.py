"""Every contact's route and server: reads their addresses, checks them, and keeps what was learnt."""

from camd.config.notify import Contact
from camd.notify.clock import Clock
from camd.notify.jobs import Job, Result, Server
from camd.notify.route import Route
from camd.notify.sender_client import SenderClient
from camd.notify.servers import ServerState
from camd.runtime.store import Store

CHAT = "notify-chat"


class Routes:
    def __init__(self, store: Store, clock: Clock, sender: SenderClient) -> None:
        self.all: dict[str, Route] = {}
        """By contact id."""
        self._store, self._clock, self._sender = store, clock, sender
        self._contacts: dict[str, Contact] = {}
        self._servers: dict[Server, ServerState] = {}

    def set_contacts(self, contacts: dict[str, Contact]) -> None:
        self._contacts = contacts
        self.all = {key: self.all.get(key) or Route(self._state_of(None)) for key in contacts}
        in_use = {route.found.server for route in self.all.values()}
        self._servers = {server: state for server, state in self._servers.items() if server in in_use}

    def job_for(self, contact_id: str) -> Job:
        return Job(self._contacts[contact_id].url, chat=self._store.read(CHAT, str).get(contact_id, ""))

    def check(self) -> None:
        """An address is read once, since that takes Apprise. Its server is then checked without."""
        tick = self._clock.tick()
        for key, route in self.all.items():
            if route.reading and route.reading.done():
                self.learn(key, result := route.reading.result())
                route.note_reading(result, tick)
            if route.needs_reading(tick):
                route.reading = self._sender.submit(self.job_for(key))
        for state in self._servers.values():
            state.check()

    def learn(self, contact_id: str, result: Result) -> None:
        route = self.all[contact_id]
        if result.service:
            if result.server != route.found.server:
                route.server = self._state_of(result.server)
            route.found = result
        if result.chat:
            self._store.put(CHAT, contact_id, result.chat)

    def _state_of(self, server: Server | None) -> ServerState:
        if server is None:
            return ServerState(None, self._store, self._clock)
        if server not in self._servers:
            self._servers[server] = ServerState(server, self._store, self._clock)
        return self._servers[server]
