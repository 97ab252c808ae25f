# Print an optspec for argparse to handle cmd's options that are independent of any subcommand.
function __fish_flar_global_optspecs
    string join \n h/help V/version
end

function __fish_flar_needs_command
    # Figure out if the current invocation already has a command.
    set -l cmd (commandline -opc)
    set -e cmd[1]
    argparse -s (__fish_flar_global_optspecs) -- $cmd 2>/dev/null
    or return
    if set -q argv[1]
        # Also print the command, so this can be used to figure out what it is.
        echo $argv[1]
        return 1
    end
    return 0
end

function __fish_flar_using_subcommand
    set -l cmd (__fish_flar_needs_command)
    test -z "$cmd"
    and return 1
    contains -- $cmd[1] $argv
end

complete -c flar -n "__fish_flar_needs_command" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c flar -n "__fish_flar_needs_command" -s V -l version -d 'Print version'
complete -c flar -n "__fish_flar_needs_command" -f -a "create" -d 'Capture a master system as a Flash archive'
complete -c flar -n "__fish_flar_needs_command" -f -a "info" -d 'Print an archive\'s keywords, or list its files'
complete -c flar -n "__fish_flar_needs_command" -f -a "list" -d 'List the files in an image'
complete -c flar -n "__fish_flar_needs_command" -f -a "ls" -d 'List the files in an image'
complete -c flar -n "__fish_flar_needs_command" -f -a "verify" -d 'Check that archives are whole'
complete -c flar -n "__fish_flar_needs_command" -f -a "install" -d 'Install archives onto a mounted target'
complete -c flar -n "__fish_flar_needs_command" -f -a "deploy" -d 'Make a disk that boots from archives of a Linux system'
complete -c flar -n "__fish_flar_needs_command" -f -a "extract" -d 'Get files out of an image'
complete -c flar -n "__fish_flar_needs_command" -f -a "split" -d 'Write an archive\'s sections as files'
complete -c flar -n "__fish_flar_needs_command" -f -a "combine" -d 'Join the files that split wrote into an archive'
complete -c flar -n "__fish_flar_needs_command" -f -a "edit" -d 'Change an archive\'s keywords without repacking it'
complete -c flar -n "__fish_flar_needs_command" -f -a "convert" -d 'Convert between Flash, tar and cpio archives, with no unpacking and no need of root'
complete -c flar -n "__fish_flar_needs_command" -f -a "diff" -d 'Show what was added, removed and changed between two images'
complete -c flar -n "__fish_flar_needs_command" -f -a "packages" -d 'List or check the Solaris packages in an image'
complete -c flar -n "__fish_flar_needs_command" -f -a "system" -d 'Say which system an image holds, and where it will boot'
complete -c flar -n "__fish_flar_needs_command" -f -a "platform" -d 'List platform definitions, or find a machine\'s platform group'
complete -c flar -n "__fish_flar_needs_command" -f -a "clustertoc" -d 'Resolve, expand or check a cluster table'
complete -c flar -n "__fish_flar_needs_command" -f -a "completions" -d 'Print a completion script for a shell'
complete -c flar -n "__fish_flar_needs_command" -f -a "help" -d 'Print this message or the help of the given subcommand(s)'
complete -c flar -n "__fish_flar_using_subcommand create" -s R -l root -d 'The root of the system to capture' -r -F
complete -c flar -n "__fish_flar_using_subcommand create" -s A -l against -d 'Write a differential archive: what has changed since OLD, a directory or an archive; repeat it to add the differentials that followed OLD' -r -F
complete -c flar -n "__fish_flar_using_subcommand create" -s u -l section -d 'Add the text file SECTION as a section' -r
complete -c flar -n "__fish_flar_using_subcommand create" -s d -l section-dir -d 'Where the files of -u are' -r -F
complete -c flar -n "__fish_flar_using_subcommand create" -l hooks -d 'Run the precreation, postcreation and preexit scripts under DIR [default: /etc/flash, if the root is /]' -r -F
complete -c flar -n "__fish_flar_using_subcommand create" -s i -l date -d 'The date in GMT, as YYYYMMDDhhmmss [default: $SOURCE_DATE_EPOCH, or now]' -r
complete -c flar -n "__fish_flar_using_subcommand create" -s m -l master -d 'The master\'s name [default: uname -n]' -r
complete -c flar -n "__fish_flar_using_subcommand create" -s a -l author -d 'Who made the archive (content_author)' -r
complete -c flar -n "__fish_flar_using_subcommand create" -s e -l description -d 'What the archive holds (content_description)' -r
complete -c flar -n "__fish_flar_using_subcommand create" -s E -l description-file -d 'Take the description from a file' -r -F
complete -c flar -n "__fish_flar_using_subcommand create" -s T -l type -d 'A category of your own (content_type)' -r
complete -c flar -n "__fish_flar_using_subcommand create" -s U -l keyword -d 'Add a keyword that begins with X, or set content_architectures' -r
complete -c flar -n "__fish_flar_using_subcommand create" -l compression -d 'How to compress the files section; zstd is smaller and faster, but Solaris cannot read it [default: none]' -r -f -a "none\t''
compress\t''
zstd\t''"
complete -c flar -n "__fish_flar_using_subcommand create" -l level -d 'Higher is smaller and slower: 1 to 9 for compress, 1 to 19 for zstd [default: 6 for compress, 3 for zstd]' -r
complete -c flar -n "__fish_flar_using_subcommand create" -s L -l archiver -d 'The format of the files section [default: cpio, unless that would lose something]' -r -f -a "cpio\t''
pax\t''"
complete -c flar -n "__fish_flar_using_subcommand create" -s x -l exclude -d 'Leave out a path and all under it' -r -F
complete -c flar -n "__fish_flar_using_subcommand create" -s y -l include -d 'Bring back a path under an excluded directory' -r -F
complete -c flar -n "__fish_flar_using_subcommand create" -s X -l exclude-from -d 'Leave out the paths in a file, one on each line' -r -F
complete -c flar -n "__fish_flar_using_subcommand create" -s f -l include-from -d 'Include the paths in a file, one on each line; - is standard input' -r -F
complete -c flar -n "__fish_flar_using_subcommand create" -s z -l filter-from -d 'Include and exclude by a file of lines "+ PATH" and "- PATH"' -r -F
complete -c flar -n "__fish_flar_using_subcommand create" -s D -l exclude-dataset -d 'Leave out the mounted ZFS dataset of this name' -r
complete -c flar -n "__fish_flar_using_subcommand create" -s p -l position -d 'The number of the file on the tape, from 0 [default: where the tape stands]' -r
complete -c flar -n "__fish_flar_using_subcommand create" -s b -l block-size -d 'The block size, in bytes or with the suffix b (512), k or m [default: 64k]' -r
complete -c flar -n "__fish_flar_using_subcommand create" -l threads -d 'Threads for each stage of the work [default: the cores available]' -r
complete -c flar -n "__fish_flar_using_subcommand create" -l spool -d 'Where to keep data that must be read twice [default: $TMPDIR, or /var/tmp]' -r -F
complete -c flar -n "__fish_flar_using_subcommand create" -l charset -d 'Show text that is not UTF-8 as this encoding, such as EUC-JP or KOI8-R [default: the image\'s locale]' -r
complete -c flar -n "__fish_flar_using_subcommand create" -l ca-file -d 'For HTTPS, trust the certificates in FILE and not the system\'s' -r -F
complete -c flar -n "__fish_flar_using_subcommand create" -l timeout -d 'For HTTP, reconnect after this long without data; 0 is never' -r
complete -c flar -n "__fish_flar_using_subcommand create" -l retries -d 'For HTTP, give up after this many retries in a row bring no data' -r
complete -c flar -n "__fish_flar_using_subcommand create" -s n -l name -d 'The archive\'s name, of up to 256 characters (content_name)' -r
complete -c flar -n "__fish_flar_using_subcommand create" -l dry-run -d 'Print the names that would be captured, with totals and what is skipped, and write nothing'
complete -c flar -n "__fish_flar_using_subcommand create" -s M -l no-manifest -d 'Leave out the differential\'s manifest, and with it all deletions'
complete -c flar -n "__fish_flar_using_subcommand create" -l unconfigure -d 'Leave the machine id, host keys and other identity of the master out of the archive'
complete -c flar -n "__fish_flar_using_subcommand create" -s c -l compress -d 'Compress the files section in the format of compress(1), which Solaris reads'
complete -c flar -n "__fish_flar_using_subcommand create" -s H -l no-hash -d 'Leave out archive_id, the MD5 of the files section'
complete -c flar -n "__fish_flar_using_subcommand create" -s S -l no-sizes -d 'Leave out the two size keywords'
complete -c flar -n "__fish_flar_using_subcommand create" -l no-index -d 'Leave out the index, which makes listing, extracting and checking fast'
complete -c flar -n "__fish_flar_using_subcommand create" -s F -l only-listed -d 'Capture only the paths of -f'
complete -c flar -n "__fish_flar_using_subcommand create" -l one-file-system -d 'Stay on the root\'s own file system'
complete -c flar -n "__fish_flar_using_subcommand create" -s I -l no-integrity-check -d 'Go on even if the selection leaves out files that belong to a package'
complete -c flar -n "__fish_flar_using_subcommand create" -s t -l tape -d 'The archive is a tape device'
complete -c flar -n "__fish_flar_using_subcommand create" -s q -l quiet -d 'Print only warnings and errors'
complete -c flar -n "__fish_flar_using_subcommand create" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c flar -n "__fish_flar_using_subcommand info" -s k -l keyword -d 'Print only the value of this keyword' -r
complete -c flar -n "__fish_flar_using_subcommand info" -s p -l position -d 'The number of the file on the tape, from 0 [default: where the tape stands]' -r
complete -c flar -n "__fish_flar_using_subcommand info" -s b -l block-size -d 'The block size, in bytes or with the suffix b (512), k or m [default: 64k]' -r
complete -c flar -n "__fish_flar_using_subcommand info" -l threads -d 'Threads for each stage of the work [default: the cores available]' -r
complete -c flar -n "__fish_flar_using_subcommand info" -l spool -d 'Where to keep data that must be read twice [default: $TMPDIR, or /var/tmp]' -r -F
complete -c flar -n "__fish_flar_using_subcommand info" -l charset -d 'Show text that is not UTF-8 as this encoding, such as EUC-JP or KOI8-R [default: the image\'s locale]' -r
complete -c flar -n "__fish_flar_using_subcommand info" -l ca-file -d 'For HTTPS, trust the certificates in FILE and not the system\'s' -r -F
complete -c flar -n "__fish_flar_using_subcommand info" -l timeout -d 'For HTTP, reconnect after this long without data; 0 is never' -r
complete -c flar -n "__fish_flar_using_subcommand info" -l retries -d 'For HTTP, give up after this many retries in a row bring no data' -r
complete -c flar -n "__fish_flar_using_subcommand info" -s l -l list -d 'List the files'
complete -c flar -n "__fish_flar_using_subcommand info" -s v -l verbose -d 'With -l, show mode, owner, size and time (in GMT), like ls -l'
complete -c flar -n "__fish_flar_using_subcommand info" -l json -d 'Print JSON'
complete -c flar -n "__fish_flar_using_subcommand info" -s t -l tape -d 'The archive is a tape device'
complete -c flar -n "__fish_flar_using_subcommand info" -s q -l quiet -d 'Print only warnings and errors'
complete -c flar -n "__fish_flar_using_subcommand info" -s h -l help -d 'Print help'
complete -c flar -n "__fish_flar_using_subcommand list" -s p -l position -d 'The number of the file on the tape, from 0 [default: where the tape stands]' -r
complete -c flar -n "__fish_flar_using_subcommand list" -s b -l block-size -d 'The block size, in bytes or with the suffix b (512), k or m [default: 64k]' -r
complete -c flar -n "__fish_flar_using_subcommand list" -l threads -d 'Threads for each stage of the work [default: the cores available]' -r
complete -c flar -n "__fish_flar_using_subcommand list" -l spool -d 'Where to keep data that must be read twice [default: $TMPDIR, or /var/tmp]' -r -F
complete -c flar -n "__fish_flar_using_subcommand list" -l charset -d 'Show text that is not UTF-8 as this encoding, such as EUC-JP or KOI8-R [default: the image\'s locale]' -r
complete -c flar -n "__fish_flar_using_subcommand list" -l ca-file -d 'For HTTPS, trust the certificates in FILE and not the system\'s' -r -F
complete -c flar -n "__fish_flar_using_subcommand list" -l timeout -d 'For HTTP, reconnect after this long without data; 0 is never' -r
complete -c flar -n "__fish_flar_using_subcommand list" -l retries -d 'For HTTP, give up after this many retries in a row bring no data' -r
complete -c flar -n "__fish_flar_using_subcommand list" -s l -l long -d 'Show mode, owner, size and time (in GMT), like ls -l'
complete -c flar -n "__fish_flar_using_subcommand list" -l json -d 'Print JSON'
complete -c flar -n "__fish_flar_using_subcommand list" -s t -l tape -d 'The archive is a tape device'
complete -c flar -n "__fish_flar_using_subcommand list" -s q -l quiet -d 'Print only warnings and errors'
complete -c flar -n "__fish_flar_using_subcommand list" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c flar -n "__fish_flar_using_subcommand ls" -s p -l position -d 'The number of the file on the tape, from 0 [default: where the tape stands]' -r
complete -c flar -n "__fish_flar_using_subcommand ls" -s b -l block-size -d 'The block size, in bytes or with the suffix b (512), k or m [default: 64k]' -r
complete -c flar -n "__fish_flar_using_subcommand ls" -l threads -d 'Threads for each stage of the work [default: the cores available]' -r
complete -c flar -n "__fish_flar_using_subcommand ls" -l spool -d 'Where to keep data that must be read twice [default: $TMPDIR, or /var/tmp]' -r -F
complete -c flar -n "__fish_flar_using_subcommand ls" -l charset -d 'Show text that is not UTF-8 as this encoding, such as EUC-JP or KOI8-R [default: the image\'s locale]' -r
complete -c flar -n "__fish_flar_using_subcommand ls" -l ca-file -d 'For HTTPS, trust the certificates in FILE and not the system\'s' -r -F
complete -c flar -n "__fish_flar_using_subcommand ls" -l timeout -d 'For HTTP, reconnect after this long without data; 0 is never' -r
complete -c flar -n "__fish_flar_using_subcommand ls" -l retries -d 'For HTTP, give up after this many retries in a row bring no data' -r
complete -c flar -n "__fish_flar_using_subcommand ls" -s l -l long -d 'Show mode, owner, size and time (in GMT), like ls -l'
complete -c flar -n "__fish_flar_using_subcommand ls" -l json -d 'Print JSON'
complete -c flar -n "__fish_flar_using_subcommand ls" -s t -l tape -d 'The archive is a tape device'
complete -c flar -n "__fish_flar_using_subcommand ls" -s q -l quiet -d 'Print only warnings and errors'
complete -c flar -n "__fish_flar_using_subcommand ls" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c flar -n "__fish_flar_using_subcommand verify" -l threads -d 'Threads for each stage of the work [default: the cores available]' -r
complete -c flar -n "__fish_flar_using_subcommand verify" -l spool -d 'Where to keep data that must be read twice [default: $TMPDIR, or /var/tmp]' -r -F
complete -c flar -n "__fish_flar_using_subcommand verify" -l charset -d 'Show text that is not UTF-8 as this encoding, such as EUC-JP or KOI8-R [default: the image\'s locale]' -r
complete -c flar -n "__fish_flar_using_subcommand verify" -l ca-file -d 'For HTTPS, trust the certificates in FILE and not the system\'s' -r -F
complete -c flar -n "__fish_flar_using_subcommand verify" -l timeout -d 'For HTTP, reconnect after this long without data; 0 is never' -r
complete -c flar -n "__fish_flar_using_subcommand verify" -l retries -d 'For HTTP, give up after this many retries in a row bring no data' -r
complete -c flar -n "__fish_flar_using_subcommand verify" -l json -d 'Print JSON'
complete -c flar -n "__fish_flar_using_subcommand verify" -s q -l quiet -d 'Print only warnings and errors'
complete -c flar -n "__fish_flar_using_subcommand verify" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c flar -n "__fish_flar_using_subcommand install" -s R -l root -d 'The directory that becomes the clone\'s root' -r -F
complete -c flar -n "__fish_flar_using_subcommand install" -l local-customization -d 'Run your own scripts in DIR/predeployment and DIR/postdeployment' -r -F
complete -c flar -n "__fish_flar_using_subcommand install" -l hostname -d 'Name the clone' -r
complete -c flar -n "__fish_flar_using_subcommand install" -l arch -d 'The clone\'s machine type [default: uname -m]' -r
complete -c flar -n "__fish_flar_using_subcommand install" -l platform -d 'The clone\'s platform, to find its platform group [default: uname -i]' -r
complete -c flar -n "__fish_flar_using_subcommand install" -l ignore-drift -d 'Neither check nor delete this path or glob' -r -F
complete -c flar -n "__fish_flar_using_subcommand install" -l keep -d 'Never replace or delete the clone\'s own version of this path or glob' -r -F
complete -c flar -n "__fish_flar_using_subcommand install" -s p -l position -d 'The number of the file on the tape, from 0 [default: where the tape stands]' -r
complete -c flar -n "__fish_flar_using_subcommand install" -s b -l block-size -d 'The block size, in bytes or with the suffix b (512), k or m [default: 64k]' -r
complete -c flar -n "__fish_flar_using_subcommand install" -l threads -d 'Threads for each stage of the work [default: the cores available]' -r
complete -c flar -n "__fish_flar_using_subcommand install" -l spool -d 'Where to keep data that must be read twice [default: $TMPDIR, or /var/tmp]' -r -F
complete -c flar -n "__fish_flar_using_subcommand install" -l charset -d 'Show text that is not UTF-8 as this encoding, such as EUC-JP or KOI8-R [default: the image\'s locale]' -r
complete -c flar -n "__fish_flar_using_subcommand install" -l ca-file -d 'For HTTPS, trust the certificates in FILE and not the system\'s' -r -F
complete -c flar -n "__fish_flar_using_subcommand install" -l timeout -d 'For HTTP, reconnect after this long without data; 0 is never' -r
complete -c flar -n "__fish_flar_using_subcommand install" -l retries -d 'For HTTP, give up after this many retries in a row bring no data' -r
complete -c flar -n "__fish_flar_using_subcommand install" -l dry-run -d 'Print the checks, the plan of each update, the scripts and the identity files, and write nothing'
complete -c flar -n "__fish_flar_using_subcommand install" -l json -d 'Print the dry run as JSON'
complete -c flar -n "__fish_flar_using_subcommand install" -l unconfigure -d 'Give the clone an identity of its own: machine id, host keys and network settings'
complete -c flar -n "__fish_flar_using_subcommand install" -l update-boot -d 'Afterwards make the initrds and the GRUB menu of a Linux clone again; this runs the clone\'s programs as root'
complete -c flar -n "__fish_flar_using_subcommand install" -l run-scripts -d 'Run the archives\' deployment scripts, as this user and unconfined'
complete -c flar -n "__fish_flar_using_subcommand install" -l no-verify -d 'Do not check integrity'
complete -c flar -n "__fish_flar_using_subcommand install" -l no-space-check -d 'Do not check free space'
complete -c flar -n "__fish_flar_using_subcommand install" -l no-master-check -d 'Update a clone of another master'
complete -c flar -n "__fish_flar_using_subcommand install" -l no-content-check -d 'Update a clone that has drifted; deletions still apply'
complete -c flar -n "__fish_flar_using_subcommand install" -l forced-deployment -d 'Delete files that the master does not have, even if they are new or changed on the clone'
complete -c flar -n "__fish_flar_using_subcommand install" -l stream -d 'Read each archive once, with no spool; damage shows only after files are written'
complete -c flar -n "__fish_flar_using_subcommand install" -l no-boot-check -d 'Delete the kernel that the clone boots, even without --update-boot'
complete -c flar -n "__fish_flar_using_subcommand install" -s t -l tape -d 'The archive is a tape device'
complete -c flar -n "__fish_flar_using_subcommand install" -s q -l quiet -d 'Print only warnings and errors'
complete -c flar -n "__fish_flar_using_subcommand install" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c flar -n "__fish_flar_using_subcommand deploy" -l disk -d 'A whole block device, or a raw image file to make' -r -F
complete -c flar -n "__fish_flar_using_subcommand deploy" -l size -d 'The size of an image file, like 20G [default: from the archives, with room to spare]' -r
complete -c flar -n "__fish_flar_using_subcommand deploy" -l fs -d 'The type of the root file system' -r -f -a "ext4\t''
xfs\t''"
complete -c flar -n "__fish_flar_using_subcommand deploy" -l swap -d 'Add a swap partition of this size, like 2G' -r
complete -c flar -n "__fish_flar_using_subcommand deploy" -l local-customization -d 'Run your own scripts in DIR/predeployment and DIR/postdeployment' -r -F
complete -c flar -n "__fish_flar_using_subcommand deploy" -l hostname -d 'Name the clone' -r
complete -c flar -n "__fish_flar_using_subcommand deploy" -l arch -d 'The clone\'s machine type [default: uname -m]' -r
complete -c flar -n "__fish_flar_using_subcommand deploy" -l platform -d 'The clone\'s platform, to find its platform group [default: uname -i]' -r
complete -c flar -n "__fish_flar_using_subcommand deploy" -l ignore-drift -d 'Neither check nor delete this path or glob' -r -F
complete -c flar -n "__fish_flar_using_subcommand deploy" -l keep -d 'Never replace or delete the clone\'s own version of this path or glob' -r -F
complete -c flar -n "__fish_flar_using_subcommand deploy" -s p -l position -d 'The number of the file on the tape, from 0 [default: where the tape stands]' -r
complete -c flar -n "__fish_flar_using_subcommand deploy" -s b -l block-size -d 'The block size, in bytes or with the suffix b (512), k or m [default: 64k]' -r
complete -c flar -n "__fish_flar_using_subcommand deploy" -l threads -d 'Threads for each stage of the work [default: the cores available]' -r
complete -c flar -n "__fish_flar_using_subcommand deploy" -l spool -d 'Where to keep data that must be read twice [default: $TMPDIR, or /var/tmp]' -r -F
complete -c flar -n "__fish_flar_using_subcommand deploy" -l charset -d 'Show text that is not UTF-8 as this encoding, such as EUC-JP or KOI8-R [default: the image\'s locale]' -r
complete -c flar -n "__fish_flar_using_subcommand deploy" -l ca-file -d 'For HTTPS, trust the certificates in FILE and not the system\'s' -r -F
complete -c flar -n "__fish_flar_using_subcommand deploy" -l timeout -d 'For HTTP, reconnect after this long without data; 0 is never' -r
complete -c flar -n "__fish_flar_using_subcommand deploy" -l retries -d 'For HTTP, give up after this many retries in a row bring no data' -r
complete -c flar -n "__fish_flar_using_subcommand deploy" -l erase -d 'Destroy what is on the disk; a disk that is in use is still refused'
complete -c flar -n "__fish_flar_using_subcommand deploy" -l keep-identity -d 'Keep the master\'s machine id and host keys, as a recovery needs'
complete -c flar -n "__fish_flar_using_subcommand deploy" -l dry-run -d 'Print the checks, the layout and each step, and write nothing'
complete -c flar -n "__fish_flar_using_subcommand deploy" -l run-scripts -d 'Run the archives\' deployment scripts, as this user and unconfined'
complete -c flar -n "__fish_flar_using_subcommand deploy" -l no-verify -d 'Do not check integrity'
complete -c flar -n "__fish_flar_using_subcommand deploy" -l no-space-check -d 'Do not check free space'
complete -c flar -n "__fish_flar_using_subcommand deploy" -l no-master-check -d 'Update a clone of another master'
complete -c flar -n "__fish_flar_using_subcommand deploy" -l no-content-check -d 'Update a clone that has drifted; deletions still apply'
complete -c flar -n "__fish_flar_using_subcommand deploy" -l forced-deployment -d 'Delete files that the master does not have, even if they are new or changed on the clone'
complete -c flar -n "__fish_flar_using_subcommand deploy" -s t -l tape -d 'The archive is a tape device'
complete -c flar -n "__fish_flar_using_subcommand deploy" -s q -l quiet -d 'Print only warnings and errors'
complete -c flar -n "__fish_flar_using_subcommand deploy" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c flar -n "__fish_flar_using_subcommand extract" -s C -l directory -d 'Extract into this directory, which is made if need be' -r -F
complete -c flar -n "__fish_flar_using_subcommand extract" -l threads -d 'Threads for each stage of the work [default: the cores available]' -r
complete -c flar -n "__fish_flar_using_subcommand extract" -l spool -d 'Where to keep data that must be read twice [default: $TMPDIR, or /var/tmp]' -r -F
complete -c flar -n "__fish_flar_using_subcommand extract" -l charset -d 'Show text that is not UTF-8 as this encoding, such as EUC-JP or KOI8-R [default: the image\'s locale]' -r
complete -c flar -n "__fish_flar_using_subcommand extract" -l ca-file -d 'For HTTPS, trust the certificates in FILE and not the system\'s' -r -F
complete -c flar -n "__fish_flar_using_subcommand extract" -l timeout -d 'For HTTP, reconnect after this long without data; 0 is never' -r
complete -c flar -n "__fish_flar_using_subcommand extract" -l retries -d 'For HTTP, give up after this many retries in a row bring no data' -r
complete -c flar -n "__fish_flar_using_subcommand extract" -s O -l to-stdout -d 'Write the files\' contents to standard output, following symbolic links inside the image'
complete -c flar -n "__fish_flar_using_subcommand extract" -s q -l quiet -d 'Print only warnings and errors'
complete -c flar -n "__fish_flar_using_subcommand extract" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c flar -n "__fish_flar_using_subcommand split" -s d -l directory -d 'Where to write; with -S, - is standard output' -r -F
complete -c flar -n "__fish_flar_using_subcommand split" -s u -l section -d 'Write this section too' -r
complete -c flar -n "__fish_flar_using_subcommand split" -s S -l only -d 'Write only this section' -r
complete -c flar -n "__fish_flar_using_subcommand split" -s p -l position -d 'The number of the file on the tape, from 0 [default: where the tape stands]' -r
complete -c flar -n "__fish_flar_using_subcommand split" -s b -l block-size -d 'The block size, in bytes or with the suffix b (512), k or m [default: 64k]' -r
complete -c flar -n "__fish_flar_using_subcommand split" -l threads -d 'Threads for each stage of the work [default: the cores available]' -r
complete -c flar -n "__fish_flar_using_subcommand split" -l spool -d 'Where to keep data that must be read twice [default: $TMPDIR, or /var/tmp]' -r -F
complete -c flar -n "__fish_flar_using_subcommand split" -l charset -d 'Show text that is not UTF-8 as this encoding, such as EUC-JP or KOI8-R [default: the image\'s locale]' -r
complete -c flar -n "__fish_flar_using_subcommand split" -l ca-file -d 'For HTTPS, trust the certificates in FILE and not the system\'s' -r -F
complete -c flar -n "__fish_flar_using_subcommand split" -l timeout -d 'For HTTP, reconnect after this long without data; 0 is never' -r
complete -c flar -n "__fish_flar_using_subcommand split" -l retries -d 'For HTTP, give up after this many retries in a row bring no data' -r
complete -c flar -n "__fish_flar_using_subcommand split" -l all -d 'Write every section, so that combine gives back the same bytes'
complete -c flar -n "__fish_flar_using_subcommand split" -s f -l unpack -d 'Unpack the files section into a directory named archive'
complete -c flar -n "__fish_flar_using_subcommand split" -s t -l tape -d 'The archive is a tape device'
complete -c flar -n "__fish_flar_using_subcommand split" -s q -l quiet -d 'Print only warnings and errors'
complete -c flar -n "__fish_flar_using_subcommand split" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c flar -n "__fish_flar_using_subcommand combine" -s d -l directory -d 'Where the sections are' -r -F
complete -c flar -n "__fish_flar_using_subcommand combine" -s u -l section -d 'Take in this section too' -r
complete -c flar -n "__fish_flar_using_subcommand combine" -s p -l position -d 'The number of the file on the tape, from 0 [default: where the tape stands]' -r
complete -c flar -n "__fish_flar_using_subcommand combine" -s b -l block-size -d 'The block size, in bytes or with the suffix b (512), k or m [default: 64k]' -r
complete -c flar -n "__fish_flar_using_subcommand combine" -l threads -d 'Threads for each stage of the work [default: the cores available]' -r
complete -c flar -n "__fish_flar_using_subcommand combine" -l spool -d 'Where to keep data that must be read twice [default: $TMPDIR, or /var/tmp]' -r -F
complete -c flar -n "__fish_flar_using_subcommand combine" -l charset -d 'Show text that is not UTF-8 as this encoding, such as EUC-JP or KOI8-R [default: the image\'s locale]' -r
complete -c flar -n "__fish_flar_using_subcommand combine" -l ca-file -d 'For HTTPS, trust the certificates in FILE and not the system\'s' -r -F
complete -c flar -n "__fish_flar_using_subcommand combine" -l timeout -d 'For HTTP, reconnect after this long without data; 0 is never' -r
complete -c flar -n "__fish_flar_using_subcommand combine" -l retries -d 'For HTTP, give up after this many retries in a row bring no data' -r
complete -c flar -n "__fish_flar_using_subcommand combine" -l refresh -d 'Recompute archive_id, the sizes and the methods'
complete -c flar -n "__fish_flar_using_subcommand combine" -s t -l tape -d 'The archive is a tape device'
complete -c flar -n "__fish_flar_using_subcommand combine" -s q -l quiet -d 'Print only warnings and errors'
complete -c flar -n "__fish_flar_using_subcommand combine" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c flar -n "__fish_flar_using_subcommand edit" -s U -l keyword -d 'Set a keyword' -r
complete -c flar -n "__fish_flar_using_subcommand edit" -l unset -d 'Remove a keyword' -r
complete -c flar -n "__fish_flar_using_subcommand edit" -l threads -d 'Threads for each stage of the work [default: the cores available]' -r
complete -c flar -n "__fish_flar_using_subcommand edit" -l spool -d 'Where to keep data that must be read twice [default: $TMPDIR, or /var/tmp]' -r -F
complete -c flar -n "__fish_flar_using_subcommand edit" -l charset -d 'Show text that is not UTF-8 as this encoding, such as EUC-JP or KOI8-R [default: the image\'s locale]' -r
complete -c flar -n "__fish_flar_using_subcommand edit" -l ca-file -d 'For HTTPS, trust the certificates in FILE and not the system\'s' -r -F
complete -c flar -n "__fish_flar_using_subcommand edit" -l timeout -d 'For HTTP, reconnect after this long without data; 0 is never' -r
complete -c flar -n "__fish_flar_using_subcommand edit" -l retries -d 'For HTTP, give up after this many retries in a row bring no data' -r
complete -c flar -n "__fish_flar_using_subcommand edit" -s q -l quiet -d 'Print only warnings and errors'
complete -c flar -n "__fish_flar_using_subcommand edit" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c flar -n "__fish_flar_using_subcommand convert" -l to -d 'The format to write [default: by the suffix of OUTPUT]' -r -f -a "flar\t''
tar\t''
tar.gz\t''
tar.zst\t''
cpio\t''"
complete -c flar -n "__fish_flar_using_subcommand convert" -s n -l name -d 'The archive\'s name, of up to 256 characters (content_name)' -r
complete -c flar -n "__fish_flar_using_subcommand convert" -s i -l date -d 'The date in GMT, as YYYYMMDDhhmmss [default: $SOURCE_DATE_EPOCH, or now]' -r
complete -c flar -n "__fish_flar_using_subcommand convert" -s m -l master -d 'The master\'s name [default: uname -n]' -r
complete -c flar -n "__fish_flar_using_subcommand convert" -s a -l author -d 'Who made the archive (content_author)' -r
complete -c flar -n "__fish_flar_using_subcommand convert" -s e -l description -d 'What the archive holds (content_description)' -r
complete -c flar -n "__fish_flar_using_subcommand convert" -s E -l description-file -d 'Take the description from a file' -r -F
complete -c flar -n "__fish_flar_using_subcommand convert" -s T -l type -d 'A category of your own (content_type)' -r
complete -c flar -n "__fish_flar_using_subcommand convert" -s U -l keyword -d 'Add a keyword that begins with X, or set content_architectures' -r
complete -c flar -n "__fish_flar_using_subcommand convert" -l compression -d 'How to compress the files section; zstd is smaller and faster, but Solaris cannot read it [default: none]' -r -f -a "none\t''
compress\t''
zstd\t''"
complete -c flar -n "__fish_flar_using_subcommand convert" -l level -d 'Higher is smaller and slower: 1 to 9 for compress, 1 to 19 for zstd [default: 6 for compress, 3 for zstd]' -r
complete -c flar -n "__fish_flar_using_subcommand convert" -s L -l archiver -d 'The format of the files section [default: cpio, unless that would lose something]' -r -f -a "cpio\t''
pax\t''"
complete -c flar -n "__fish_flar_using_subcommand convert" -l threads -d 'Threads for each stage of the work [default: the cores available]' -r
complete -c flar -n "__fish_flar_using_subcommand convert" -l spool -d 'Where to keep data that must be read twice [default: $TMPDIR, or /var/tmp]' -r -F
complete -c flar -n "__fish_flar_using_subcommand convert" -l charset -d 'Show text that is not UTF-8 as this encoding, such as EUC-JP or KOI8-R [default: the image\'s locale]' -r
complete -c flar -n "__fish_flar_using_subcommand convert" -l ca-file -d 'For HTTPS, trust the certificates in FILE and not the system\'s' -r -F
complete -c flar -n "__fish_flar_using_subcommand convert" -l timeout -d 'For HTTP, reconnect after this long without data; 0 is never' -r
complete -c flar -n "__fish_flar_using_subcommand convert" -l retries -d 'For HTTP, give up after this many retries in a row bring no data' -r
complete -c flar -n "__fish_flar_using_subcommand convert" -l unconfigure -d 'Leave the machine id, host keys and other identity of the master out of the output'
complete -c flar -n "__fish_flar_using_subcommand convert" -s c -l compress -d 'Compress the files section in the format of compress(1), which Solaris reads'
complete -c flar -n "__fish_flar_using_subcommand convert" -s H -l no-hash -d 'Leave out archive_id, the MD5 of the files section'
complete -c flar -n "__fish_flar_using_subcommand convert" -s S -l no-sizes -d 'Leave out the two size keywords'
complete -c flar -n "__fish_flar_using_subcommand convert" -l no-index -d 'Leave out the index, which makes listing, extracting and checking fast'
complete -c flar -n "__fish_flar_using_subcommand convert" -s q -l quiet -d 'Print only warnings and errors'
complete -c flar -n "__fish_flar_using_subcommand convert" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c flar -n "__fish_flar_using_subcommand diff" -s x -l exclude -d 'Ignore a path and all under it' -r -F
complete -c flar -n "__fish_flar_using_subcommand diff" -l threads -d 'Threads for each stage of the work [default: the cores available]' -r
complete -c flar -n "__fish_flar_using_subcommand diff" -l spool -d 'Where to keep data that must be read twice [default: $TMPDIR, or /var/tmp]' -r -F
complete -c flar -n "__fish_flar_using_subcommand diff" -l charset -d 'Show text that is not UTF-8 as this encoding, such as EUC-JP or KOI8-R [default: the image\'s locale]' -r
complete -c flar -n "__fish_flar_using_subcommand diff" -l ca-file -d 'For HTTPS, trust the certificates in FILE and not the system\'s' -r -F
complete -c flar -n "__fish_flar_using_subcommand diff" -l timeout -d 'For HTTP, reconnect after this long without data; 0 is never' -r
complete -c flar -n "__fish_flar_using_subcommand diff" -l retries -d 'For HTTP, give up after this many retries in a row bring no data' -r
complete -c flar -n "__fish_flar_using_subcommand diff" -l ignore-times -d 'Ignore modification times'
complete -c flar -n "__fish_flar_using_subcommand diff" -l json -d 'Print JSON'
complete -c flar -n "__fish_flar_using_subcommand diff" -s q -l quiet -d 'Print only warnings and errors'
complete -c flar -n "__fish_flar_using_subcommand diff" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c flar -n "__fish_flar_using_subcommand packages" -l threads -d 'Threads for each stage of the work [default: the cores available]' -r
complete -c flar -n "__fish_flar_using_subcommand packages" -l spool -d 'Where to keep data that must be read twice [default: $TMPDIR, or /var/tmp]' -r -F
complete -c flar -n "__fish_flar_using_subcommand packages" -l charset -d 'Show text that is not UTF-8 as this encoding, such as EUC-JP or KOI8-R [default: the image\'s locale]' -r
complete -c flar -n "__fish_flar_using_subcommand packages" -l ca-file -d 'For HTTPS, trust the certificates in FILE and not the system\'s' -r -F
complete -c flar -n "__fish_flar_using_subcommand packages" -l timeout -d 'For HTTP, reconnect after this long without data; 0 is never' -r
complete -c flar -n "__fish_flar_using_subcommand packages" -l retries -d 'For HTTP, give up after this many retries in a row bring no data' -r
complete -c flar -n "__fish_flar_using_subcommand packages" -s l -l long -d 'Print each package\'s parameters and file counts'
complete -c flar -n "__fish_flar_using_subcommand packages" -s x -l extracted -d 'Print each package\'s architecture and version'
complete -c flar -n "__fish_flar_using_subcommand packages" -l check -d 'Report breaches of pkginfo(4), and files that are missing or differ in size or checksum, with status 4'
complete -c flar -n "__fish_flar_using_subcommand packages" -l json -d 'Print JSON'
complete -c flar -n "__fish_flar_using_subcommand packages" -s q -l quiet -d 'Print only warnings and errors'
complete -c flar -n "__fish_flar_using_subcommand packages" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c flar -n "__fish_flar_using_subcommand system" -l threads -d 'Threads for each stage of the work [default: the cores available]' -r
complete -c flar -n "__fish_flar_using_subcommand system" -l spool -d 'Where to keep data that must be read twice [default: $TMPDIR, or /var/tmp]' -r -F
complete -c flar -n "__fish_flar_using_subcommand system" -l charset -d 'Show text that is not UTF-8 as this encoding, such as EUC-JP or KOI8-R [default: the image\'s locale]' -r
complete -c flar -n "__fish_flar_using_subcommand system" -l ca-file -d 'For HTTPS, trust the certificates in FILE and not the system\'s' -r -F
complete -c flar -n "__fish_flar_using_subcommand system" -l timeout -d 'For HTTP, reconnect after this long without data; 0 is never' -r
complete -c flar -n "__fish_flar_using_subcommand system" -l retries -d 'For HTTP, give up after this many retries in a row bring no data' -r
complete -c flar -n "__fish_flar_using_subcommand system" -l json -d 'Print JSON, with every list in full'
complete -c flar -n "__fish_flar_using_subcommand system" -s q -l quiet -d 'Print only warnings and errors'
complete -c flar -n "__fish_flar_using_subcommand system" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c flar -n "__fish_flar_using_subcommand platform" -l id -d 'The machine\'s uname -i' -r
complete -c flar -n "__fish_flar_using_subcommand platform" -l machine -d 'The machine\'s uname -m' -r
complete -c flar -n "__fish_flar_using_subcommand platform" -l threads -d 'Threads for each stage of the work [default: the cores available]' -r
complete -c flar -n "__fish_flar_using_subcommand platform" -l spool -d 'Where to keep data that must be read twice [default: $TMPDIR, or /var/tmp]' -r -F
complete -c flar -n "__fish_flar_using_subcommand platform" -l charset -d 'Show text that is not UTF-8 as this encoding, such as EUC-JP or KOI8-R [default: the image\'s locale]' -r
complete -c flar -n "__fish_flar_using_subcommand platform" -l ca-file -d 'For HTTPS, trust the certificates in FILE and not the system\'s' -r -F
complete -c flar -n "__fish_flar_using_subcommand platform" -l timeout -d 'For HTTP, reconnect after this long without data; 0 is never' -r
complete -c flar -n "__fish_flar_using_subcommand platform" -l retries -d 'For HTTP, give up after this many retries in a row bring no data' -r
complete -c flar -n "__fish_flar_using_subcommand platform" -l json -d 'Print JSON'
complete -c flar -n "__fish_flar_using_subcommand platform" -s q -l quiet -d 'Print only warnings and errors'
complete -c flar -n "__fish_flar_using_subcommand platform" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c flar -n "__fish_flar_using_subcommand clustertoc" -l platform -d 'What the builtin platform test compares with [default: uname -i]' -r
complete -c flar -n "__fish_flar_using_subcommand clustertoc" -l tests -d 'Where the other tests are; each is run directly, with one argument' -r -F
complete -c flar -n "__fish_flar_using_subcommand clustertoc" -l expand -d 'Print the packages of a cluster or metacluster, through any depth' -r
complete -c flar -n "__fish_flar_using_subcommand clustertoc" -l threads -d 'Threads for each stage of the work [default: the cores available]' -r
complete -c flar -n "__fish_flar_using_subcommand clustertoc" -l spool -d 'Where to keep data that must be read twice [default: $TMPDIR, or /var/tmp]' -r -F
complete -c flar -n "__fish_flar_using_subcommand clustertoc" -l charset -d 'Show text that is not UTF-8 as this encoding, such as EUC-JP or KOI8-R [default: the image\'s locale]' -r
complete -c flar -n "__fish_flar_using_subcommand clustertoc" -l ca-file -d 'For HTTPS, trust the certificates in FILE and not the system\'s' -r -F
complete -c flar -n "__fish_flar_using_subcommand clustertoc" -l timeout -d 'For HTTP, reconnect after this long without data; 0 is never' -r
complete -c flar -n "__fish_flar_using_subcommand clustertoc" -l retries -d 'For HTTP, give up after this many retries in a row bring no data' -r
complete -c flar -n "__fish_flar_using_subcommand clustertoc" -l check -d 'Report breaches of clustertoc(4), with status 4, and run no test'
complete -c flar -n "__fish_flar_using_subcommand clustertoc" -l json -d 'Print JSON'
complete -c flar -n "__fish_flar_using_subcommand clustertoc" -s q -l quiet -d 'Print only warnings and errors'
complete -c flar -n "__fish_flar_using_subcommand clustertoc" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c flar -n "__fish_flar_using_subcommand completions" -s h -l help -d 'Print help'
complete -c flar -n "__fish_flar_using_subcommand help; and not __fish_seen_subcommand_from create info list verify install deploy extract split combine edit convert diff packages system platform clustertoc completions help" -f -a "create" -d 'Capture a master system as a Flash archive'
complete -c flar -n "__fish_flar_using_subcommand help; and not __fish_seen_subcommand_from create info list verify install deploy extract split combine edit convert diff packages system platform clustertoc completions help" -f -a "info" -d 'Print an archive\'s keywords, or list its files'
complete -c flar -n "__fish_flar_using_subcommand help; and not __fish_seen_subcommand_from create info list verify install deploy extract split combine edit convert diff packages system platform clustertoc completions help" -f -a "list" -d 'List the files in an image'
complete -c flar -n "__fish_flar_using_subcommand help; and not __fish_seen_subcommand_from create info list verify install deploy extract split combine edit convert diff packages system platform clustertoc completions help" -f -a "verify" -d 'Check that archives are whole'
complete -c flar -n "__fish_flar_using_subcommand help; and not __fish_seen_subcommand_from create info list verify install deploy extract split combine edit convert diff packages system platform clustertoc completions help" -f -a "install" -d 'Install archives onto a mounted target'
complete -c flar -n "__fish_flar_using_subcommand help; and not __fish_seen_subcommand_from create info list verify install deploy extract split combine edit convert diff packages system platform clustertoc completions help" -f -a "deploy" -d 'Make a disk that boots from archives of a Linux system'
complete -c flar -n "__fish_flar_using_subcommand help; and not __fish_seen_subcommand_from create info list verify install deploy extract split combine edit convert diff packages system platform clustertoc completions help" -f -a "extract" -d 'Get files out of an image'
complete -c flar -n "__fish_flar_using_subcommand help; and not __fish_seen_subcommand_from create info list verify install deploy extract split combine edit convert diff packages system platform clustertoc completions help" -f -a "split" -d 'Write an archive\'s sections as files'
complete -c flar -n "__fish_flar_using_subcommand help; and not __fish_seen_subcommand_from create info list verify install deploy extract split combine edit convert diff packages system platform clustertoc completions help" -f -a "combine" -d 'Join the files that split wrote into an archive'
complete -c flar -n "__fish_flar_using_subcommand help; and not __fish_seen_subcommand_from create info list verify install deploy extract split combine edit convert diff packages system platform clustertoc completions help" -f -a "edit" -d 'Change an archive\'s keywords without repacking it'
complete -c flar -n "__fish_flar_using_subcommand help; and not __fish_seen_subcommand_from create info list verify install deploy extract split combine edit convert diff packages system platform clustertoc completions help" -f -a "convert" -d 'Convert between Flash, tar and cpio archives, with no unpacking and no need of root'
complete -c flar -n "__fish_flar_using_subcommand help; and not __fish_seen_subcommand_from create info list verify install deploy extract split combine edit convert diff packages system platform clustertoc completions help" -f -a "diff" -d 'Show what was added, removed and changed between two images'
complete -c flar -n "__fish_flar_using_subcommand help; and not __fish_seen_subcommand_from create info list verify install deploy extract split combine edit convert diff packages system platform clustertoc completions help" -f -a "packages" -d 'List or check the Solaris packages in an image'
complete -c flar -n "__fish_flar_using_subcommand help; and not __fish_seen_subcommand_from create info list verify install deploy extract split combine edit convert diff packages system platform clustertoc completions help" -f -a "system" -d 'Say which system an image holds, and where it will boot'
complete -c flar -n "__fish_flar_using_subcommand help; and not __fish_seen_subcommand_from create info list verify install deploy extract split combine edit convert diff packages system platform clustertoc completions help" -f -a "platform" -d 'List platform definitions, or find a machine\'s platform group'
complete -c flar -n "__fish_flar_using_subcommand help; and not __fish_seen_subcommand_from create info list verify install deploy extract split combine edit convert diff packages system platform clustertoc completions help" -f -a "clustertoc" -d 'Resolve, expand or check a cluster table'
complete -c flar -n "__fish_flar_using_subcommand help; and not __fish_seen_subcommand_from create info list verify install deploy extract split combine edit convert diff packages system platform clustertoc completions help" -f -a "completions" -d 'Print a completion script for a shell'
complete -c flar -n "__fish_flar_using_subcommand help; and not __fish_seen_subcommand_from create info list verify install deploy extract split combine edit convert diff packages system platform clustertoc completions help" -f -a "help" -d 'Print this message or the help of the given subcommand(s)'
