#!/bin/sh
# Runs the reboot scripts of the Flash archives that this system was installed from, once.
[ "$1" = start ] || exit 0
pending=/etc/flash/first-boot
running=/etc/flash/first-boot.running
[ -d "$pending" ] || exit 0

# Step aside first, so that a script which reboots the machine is not run again.
rm -rf "$running"
mv "$pending" "$running" || exit 1
rm -f /etc/rc2.d/S99flash_first_boot /etc/systemd/system/multi-user.target.wants/flash-first-boot.service

result=0
for directory in `LC_ALL=C ls "$running"`; do
	cd "$running/$directory" || continue
	LC_ALL=C ls -A | while IFS= read script; do
		if [ -f "$script" ] && [ -x "$script" ]; then
			"./$script" </dev/null || { echo "reboot script $script failed" >&2; exit 1; }
		fi
	done || result=1
done
cd /
[ "$result" = 0 ] && rm -rf "$running"
rm -f /etc/systemd/system/flash-first-boot.service /etc/flash/run-first-boot
exit "$result"
