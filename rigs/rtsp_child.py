"""Serves one H.264 file over RTSP on loopback. Run by the system's Python, which has GStreamer's bindings."""

import json
import random
import sys

import gi

gi.require_version("Gst", "1.0")
gi.require_version("GstRtsp", "1.0")
gi.require_version("GstRtspServer", "1.0")
from gi.repository import GLib, Gst, GstRtsp, GstRtspServer  # noqa: E402


def require_login(server, factory, user, password):
    token = GstRtspServer.RTSPToken()
    token.set_string("media.factory.role", "viewer")
    auth = GstRtspServer.RTSPAuth()
    auth.add_basic(GstRtspServer.RTSPAuth.make_basic(user, password), token)
    server.set_auth(auth)
    role = "viewer, media.factory.access=(boolean)true, media.factory.construct=(boolean)true"
    factory.add_role_from_structure(Gst.Structure.new_from_string(role))


def lose_packets(media, share):
    dice = random.Random(0)
    media.get_element().get_by_name("pay0").get_static_pad("src").add_probe(
        Gst.PadProbeType.BUFFER | Gst.PadProbeType.BUFFER_LIST,
        lambda *_: Gst.PadProbeReturn.DROP if dice.random() < share else Gst.PadProbeReturn.OK,
    )


def serve(video, port, transport, login, loss):
    Gst.init(None)
    factory = GstRtspServer.RTSPMediaFactory()
    # The payloader could repeat the parameter sets too, but puts them between the slices of one picture.
    factory.set_launch(
        "( filesrc name=file ! parsebin ! h264parse config-interval=-1 ! rtph264pay name=pay0 )"
    )
    if loss:
        factory.connect("media-configure", lambda _, media: lose_packets(media, loss))
    factory.connect(
        "media-configure",
        lambda _, media: media.get_element().get_by_name("file").set_property("location", video),
    )
    if transport:
        factory.set_protocols(getattr(GstRtsp.RTSPLowerTrans, transport.upper()))
    server = GstRtspServer.RTSPServer(address="127.0.0.1", service=str(port))
    if login:
        require_login(server, factory, *login)
    server.get_mount_points().add_factory("/camera", factory)
    if not server.attach(None):
        sys.exit(f"cannot listen on port {port}")
    loop = GLib.MainLoop()
    # Standard input closes when the parent dies, however it dies.
    GLib.io_add_watch(sys.stdin, GLib.PRIORITY_DEFAULT, GLib.IO_HUP, lambda *_: loop.quit())
    print("ready", flush=True)
    loop.run()


if __name__ == "__main__":
    serve(**json.loads(sys.stdin.readline()))
