"""Boot partitions shaped like those that Raspberry Pi Imager leaves."""

ROOT = "console=serial0,115200 console=tty1 root=PARTUUID=0a1b2c3d-02 rootfstype=ext4 rootwait"
FIRSTRUN = """#!/bin/bash

set +e
/usr/lib/raspberrypi-sys-mods/imager_custom enable_ssh -k 'ssh-ed25519 AAAA laptop'
/usr/lib/raspberrypi-sys-mods/imager_custom set_wlan 'Café Wi-Fi' '0123abcd' 'GB'
rm -f /boot/firstrun.sh
sed -i 's| systemd.run.*||g' /boot/cmdline.txt
exit 0
"""
COMMON = {"config.txt": "arm_64bit=1\n", "kernel8.img": "", "initramfs8": ""}
CARDS = {
    "bookworm": {
        "cmdline.txt": f"{ROOT} quiet init=/usr/lib/raspberrypi-sys-mods/firstboot "
        "cfg80211.ieee80211_regdom=GB systemd.run=/boot/firstrun.sh systemd.run_success_action=reboot "
        "systemd.unit=kernel-command-line.target",
        "firstrun.sh": FIRSTRUN,
    },
    "bookworm-by-hand": {
        "cmdline.txt": f"{ROOT} quiet init=/usr/lib/raspberrypi-sys-mods/firstboot\r\n",
        "ssh": "",
        "userconf.txt": "pi:$6$hash\n",
    },
    "trixie": {
        "cmdline.txt": f"{ROOT} resize cfg80211.ieee80211_regdom=GB ds=nocloud;i=rpi-imager-1\n",
        "meta-data": "instance-id: rpi-imager-1\n",
        "user-data": "#cloud-config\nhostname: porch\nssh_pwauth: false\nruncmd:\n  - systemctl enable ssh\n",
        "network-config": "network:\n  wifis:\n    wlan0:\n      access-points:\n        Café Wi-Fi: {}\n",
    },
}


def write_card(folder, kind):
    folder.mkdir(parents=True)
    for name, text in (COMMON | CARDS[kind]).items():
        (folder / name).write_bytes(text.encode())
    return folder
