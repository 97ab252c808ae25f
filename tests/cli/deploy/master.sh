# Functions that build and change a Debian master in ./master. Run them in a private mount namespace.

# Debian's own repositories in this machine's apt configuration, as "URI RELEASE".
repositories() {
  apt-get indextargets --format '$(ORIGIN) $(REPO_URI) $(RELEASE)' | sed -n 's/^Debian //p' | sort -u
}

in_master() {
  chroot master env -u TMPDIR DEBIAN_FRONTEND=noninteractive LC_ALL=C "$@"
}

# The two newest kernels for virtual machines, the older first.
kernels() {
  in_master apt-cache search --names-only '^linux-image-[0-9]+\.[0-9]+\.[0-9]+[^-]*(-[0-9]+)?-cloud-amd64$' |
    sed 's/^linux-image-//; s/ .*//' | sort -V | tail -n 2
}

apt_in_master() {
  mount -t proc proc master/proc
  in_master apt-get -qq -y --no-install-recommends -o Dpkg::Options::=--force-unsafe-io "$@"
  umount master/proc
  in_master apt-get clean
}

bootstrap() {
  release=$(. /etc/os-release && echo "$VERSION_CODENAME")
  mirror=$(repositories | sed -n "s/ $release\$//p" | head -n 1)
  [ -n "$mirror" ] || { echo "apt knows no Debian mirror; run apt-get update" >&2; exit 1; }
  packages=systemd-sysv,udev,openssh-server,initramfs-tools,zstd,grub-pc,grub-efi-amd64-bin,libcap2-bin,iputils-ping,ed
  env -u TMPDIR debootstrap --variant=minbase --include="$packages" "$release" master "$mirror"
}

# Gives it a kernel, the devices of another machine, a first-boot script, and a report at the end of each boot.
furnish() {
  repositories | sed 's/.*/deb & main/' >master/etc/apt/sources.list
  in_master apt-get -qq -o Acquire::Languages=none update
  apt_in_master install "linux-image-$(kernels | head -n 1)"

  echo gold >master/etc/hostname
  echo 0123456789abcdef0123456789abcdef >master/etc/machine-id
  cat >master/etc/fstab <<END
UUID=11111111-1111-4111-8111-111111111111 / ext4 noatime 0 1
UUID=22222222-2222-4222-8222-222222222222 /srv xfs defaults 0 2
UUID=33333333-3333-4333-8333-333333333333 none swap sw 0 0
tmpfs /mnt tmpfs size=1m 0 0
END
  echo RESUME=UUID=33333333-3333-4333-8333-333333333333 >master/etc/initramfs-tools/conf.d/resume
  write_menu
  printf 'GRUB_TIMEOUT=0\nGRUB_CMDLINE_LINUX="console=ttyS0"\n' >master/etc/default/grub.d/serial.cfg
  # Software emulation on a busy machine is slower than systemd expects.
  printf 'DefaultTimeoutStartSec=20min\nDefaultDeviceTimeoutSec=20min\n' >>master/etc/systemd/system.conf

  mkdir -p master/etc/flash/reboot
  printf '#!/bin/sh\necho ran >>/var/log/first-boot\n' >master/etc/flash/reboot/count
  cat >master/usr/local/bin/report <<'END'
#!/bin/sh
state=$(systemctl is-system-running --wait)
{
  # OVMF writes to this port too, and leaves its last line open.
  echo
  echo "state=$state"
  echo "failed=$(systemctl --failed --plain --no-legend | xargs)"
  echo "firmware=$([ -d /sys/firmware/efi ] && echo uefi || echo bios)"
  echo "kernel=$(uname -r)"
  echo "name=$(uname -n)"
  echo "machine-id=$(cat /etc/machine-id)"
  echo "host-key=$(cut -d ' ' -f 2 /etc/ssh/ssh_host_ed25519_key.pub)"
  echo "ping=$(getcap /usr/bin/ping)"
  echo "first-boot=$(xargs </var/log/first-boot)"
  echo "mounts=$(for point in / /boot/efi /mnt; do findmnt -no FSTYPE $point; done | xargs)"
  echo "swap=$(swapon --noheadings --show=TYPE)"
  echo "ed=$(command -v ed)"
} >/dev/ttyS1 2>&1
systemctl poweroff
END
  chmod +x master/etc/flash/reboot/count master/usr/local/bin/report
  printf '[Service]\nExecStart=/usr/local/bin/report\n[Install]\nWantedBy=multi-user.target\n' \
    >master/etc/systemd/system/report.service
  in_master systemctl -q enable report.service
}

# A real master's menu names its own root, and changes with each kernel. GRUB cannot make one for a directory.
write_menu() {
  ls -vr master/boot/vmlinuz-* |
    sed 's|^master\(.*\)|linux \1 root=UUID=11111111-1111-4111-8111-111111111111|' >master/boot/grub/grub.cfg
}

# Adds the newer kernel, removes a package, and leaves the kernel's version in ./new-kernel.
upgrade() {
  kernels | tail -n 1 >new-kernel
  # The kernel package would run update-grub if it found a menu.
  rm master/boot/grub/grub.cfg
  apt_in_master install --purge "linux-image-$(cat new-kernel)" ed-
  write_menu
}
