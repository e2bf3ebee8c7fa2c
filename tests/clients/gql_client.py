"""Follows a change with Python's gql, and prints what it got. Arguments: URL, token, where to send it, protocols."""

import asyncio
import json
import sys

from gql import Client, gql
from gql.transport.websockets import WebsocketsTransport


async def main(url, token, place, *protocols):
    options = {place: {"Authorization": f"Bearer {token}"}, "subprotocols": list(protocols) or None}
    transport = WebsocketsTransport(url, **options)
    async with Client(transport=transport, fetch_schema_from_transport=True) as session:
        last = await session.execute(gql("{ changes(last: 1) { nodes { cursor } } }"))
        await session.execute(gql('mutation { companyCreate(input: {name: "North"}) { success } }'))
        changes = gql("subscription ($after: String) { changed(after: $after) { nodeType } }")
        changes.variable_values = {"after": last["changes"]["nodes"][0]["cursor"]}
        async for result in session.subscribe(changes):
            print(json.dumps({"protocol": transport.subprotocol, **result}))
            break


asyncio.run(main(*sys.argv[1:]))
