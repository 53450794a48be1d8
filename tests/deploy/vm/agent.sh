#!/bin/sh
# Runs the test's commands in the guest: one a line in base64, answered with the status and the output.
exec <>/dev/ttyS1 >&0
stty raw -echo
echo 0
while read -r line; do
    sh -ec "$(echo "$line" | base64 -d)" </dev/null >/run/agent.out 2>&1
    echo "$? $(base64 -w0 /run/agent.out)"
done
