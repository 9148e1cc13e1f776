import asyncio
import inspect
import pickle
import threading

import pytest
from support import counts, eventually, frozen

import pathvalue
from pathvalue import aio, errors


@pytest.mark.parametrize("name", aio.__all__)
def test_both_forms_have_the_same_methods_and_arguments(name):
    def methods(kind):
        public = {n: m for n, m in inspect.getmembers(kind) if not n.startswith("_")}
        return {n: inspect.signature(m).parameters if callable(m) else None for n, m in public.items()}

    assert methods(getattr(aio, name)) == methods(getattr(pathvalue, name))


def test_every_call(server):
    async def main():
        async with aio.Client(server.address) as client:
            session = pickle.loads(pickle.dumps(await client.create_session("aio", gamma=0.5)))
            async with await session.writer(online="mc", batch_size=1, max_unacknowledged=1) as writer:
                await asyncio.gather(*(writer.write_episode(["a", "b"], [1, 4]) for _ in range(20)))
                await writer.write("c", 6, "d")
                await writer.truncate()
                await writer.write_columns(["d"], [2], [None], True)
                await writer.flush()
                assert (writer.acknowledged, writer.value("a")) == (42, 3)
            async for update in session.watch("mc", states=["b"]):
                assert update.to_dict() == {"b": 4}
                break
            pooled = await client.create_session("aio-pooled", gamma=0.5)
            assert await pooled.merge_statistics(await session.export_statistics())
            assert (await pooled.estimate()).to_dict() == {"a": 3, "b": 4, "c": 7, "d": 2}
            await client.delete_session(session.name)
            with pytest.raises(errors.NotFoundError):
                await session.info()

    asyncio.run(main())


def test_waiting_leaves_the_loop_free_and_can_be_cancelled(server, session):
    def no_threads_left():
        return not any(thread.name == "pathvalue-aio" for thread in threading.enumerate())

    async def cancel(call):
        with pytest.raises(asyncio.TimeoutError):
            await asyncio.wait_for(call, 0.05)

    async def main():
        async with aio.Client(server.address) as client:
            handle = await client.get_session(session.name)
            updates = handle.watch()
            await anext(updates)
            async with await handle.writer(batch_size=1, max_unacknowledged=1) as writer:
                with frozen(server):
                    await cancel(anext(updates))
                    await cancel(handle.estimate())
                    eventually(no_threads_left)
                    await writer.write("kept", 0, None, True)
                    await cancel(writer.write("cancelled", 0, None, True))
                    await cancel(writer.flush())

    asyncio.run(main())
    assert counts(session) == {("kept", None): 1}
