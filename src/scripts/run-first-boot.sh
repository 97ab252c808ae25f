#!/bin/sh
# Runs the reboot scripts of the Flash archives that this system was installed from, once.
[ "$1" = start ] || exit 0
pending=/etc/flash/first-boot
running=/etc/flash/first-boot.running
[ -d "$pending" ] || exit 0

# Step aside first, so that a script which reboots the machine is not run again.
rm -rf "$running"
mv "$pending" "$running" || exit 1
rm -f /etc/rc[2-5].d/S99flash_first_boot /etc/runlevels/default/flash-first-boot
rm -f /etc/systemd/system/multi-user.target.wants/flash-first-boot.service
if grep '^flash-first-boot$' /etc/init.d/.legacy-bootordering >/dev/null 2>&1; then
	rm -f /etc/init.d/.legacy-bootordering
fi

# Scripts may need the host keys. Solaris has made them by now; a Linux clone may have nothing that does.
if [ "`uname -s`" = Linux ] && [ -f /etc/ssh/sshd_config ] && [ -x /usr/bin/ssh-keygen ]; then
	ls /etc/ssh/ssh_host_*_key >/dev/null 2>&1 || /usr/bin/ssh-keygen -A
fi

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
rm -f /etc/systemd/system/flash-first-boot.service /etc/init.d/flash-first-boot /etc/flash/run-first-boot
exit "$result"
