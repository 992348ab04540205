"""Helpers for the tests that start a server on this machine."""

import socket
import time

import requests

PATIENCE = 240


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def eventually(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.5)
    return result


def ask(address, query):
    with requests.Session() as session:
        session.trust_env = False
        return session.post(f"{address}/graphql", json={"query": query}, timeout=PATIENCE).json()["data"]
