from camd.notify import sender_client
from camd.notify.jobs import Job


def test_only_a_fresh_alert_waits_for_its_picture():
    sender, job = sender_client.SenderClient(), Job("json://127.0.0.1:1/")
    try:
        fresh, old = (sender.submit(job, lambda: None, wait_s) for wait_s in (600, 0))
        assert old.result(timeout=120).service and not fresh.done()
    finally:
        sender.close()
