#!/bin/sh
# Under the Solaris installer, arranges for the archive's reboot scripts to run at the clone's first boot.
[ -n "$FLAR_INSTALLS_REBOOT_SCRIPTS" ] && exit 0
here=`dirname "$0"`
[ -d "$here/reboot" ] || exit 0
[ -n "$FLASH_ROOT" ] || exit 1

pending=$FLASH_ROOT/etc/flash/first-boot
number=100
while [ -d "$pending/$number" ]; do
	diff -r "$here/reboot" "$pending/$number" >/dev/null && exit 0
	number=`expr "$number" + 1`
done
mkdir -p "$pending" "$FLASH_ROOT/etc/rc2.d" &&
	cp -pr "$here/reboot" "$pending/$number" &&
	cp -p "$here/run-first-boot" "$FLASH_ROOT/etc/flash/run-first-boot" &&
	rm -f "$FLASH_ROOT/etc/rc2.d/S99flash_first_boot" &&
	ln -s ../flash/run-first-boot "$FLASH_ROOT/etc/rc2.d/S99flash_first_boot"
