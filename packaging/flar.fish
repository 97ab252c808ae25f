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
complete -c flar -n "__fish_flar_needs_command" -f -a "install" -d 'Install archives into a directory or mounted file system'
complete -c flar -n "__fish_flar_needs_command" -f -a "deploy" -d 'Make a bootable disk from archives of a Linux system'
complete -c flar -n "__fish_flar_needs_command" -f -a "list" -d 'List the files in an image'
complete -c flar -n "__fish_flar_needs_command" -f -a "ls" -d 'List the files in an image'
complete -c flar -n "__fish_flar_needs_command" -f -a "extract" -d 'Extract files from an image'
complete -c flar -n "__fish_flar_needs_command" -f -a "mount" -d 'Show an image as a read-only file system'
complete -c flar -n "__fish_flar_needs_command" -f -a "info" -d 'Print an archive\'s keywords, or list its files'
complete -c flar -n "__fish_flar_needs_command" -f -a "verify" -d 'Check that archives are complete and not damaged'
complete -c flar -n "__fish_flar_needs_command" -f -a "sign" -d 'Sign an archive with an SSH key'
complete -c flar -n "__fish_flar_needs_command" -f -a "diff" -d 'Show what was added, removed and changed between two images'
complete -c flar -n "__fish_flar_needs_command" -f -a "convert" -d 'Convert between Flash, tar and cpio archives'
complete -c flar -n "__fish_flar_needs_command" -f -a "edit" -d 'Change the keywords of an archive'
complete -c flar -n "__fish_flar_needs_command" -f -a "system" -d 'Show which system an image holds, and where it will boot'
complete -c flar -n "__fish_flar_needs_command" -f -a "packages" -d 'List or check the Solaris packages in an image'
complete -c flar -n "__fish_flar_needs_command" -f -a "split" -d 'Write the sections of an archive as separate files'
complete -c flar -n "__fish_flar_needs_command" -f -a "combine" -d 'Make an archive from the files that split wrote'
complete -c flar -n "__fish_flar_needs_command" -f -a "platform" -d 'List Solaris platform definitions, or find a machine\'s platform group'
complete -c flar -n "__fish_flar_needs_command" -f -a "clustertoc" -d 'Resolve, expand or check a Solaris cluster table'
complete -c flar -n "__fish_flar_needs_command" -f -a "completions" -d 'Print a completion script for a shell'
complete -c flar -n "__fish_flar_needs_command" -f -a "help" -d 'Print this message or the help of the given subcommand(s)'
complete -c flar -n "__fish_flar_using_subcommand create" -s R -l root -d 'The root directory of the system to capture' -r -F
complete -c flar -n "__fish_flar_using_subcommand create" -s A -l against -d 'Write a differential archive, which holds only the changes since OLD (a directory or an archive); repeat -A for each differential archive that came after OLD' -r -F
complete -c flar -n "__fish_flar_using_subcommand create" -s u -l section -d 'Add the text file SECTION to the archive, as a section of that name' -r
complete -c flar -n "__fish_flar_using_subcommand create" -s d -l section-dir -d 'The directory that holds the files for -u' -r -F
complete -c flar -n "__fish_flar_using_subcommand create" -l hooks -d 'Run the precreation, postcreation and preexit scripts under DIR [default: /etc/flash, if the root is /]' -r -F
complete -c flar -n "__fish_flar_using_subcommand create" -s i -l date -d 'The date in GMT, as YYYYMMDDhhmmss [default: $SOURCE_DATE_EPOCH, or now]' -r
complete -c flar -n "__fish_flar_using_subcommand create" -s m -l master -d 'The master\'s name [default: uname -n]' -r
complete -c flar -n "__fish_flar_using_subcommand create" -s a -l author -d 'Who made the archive (content_author)' -r
complete -c flar -n "__fish_flar_using_subcommand create" -s e -l description -d 'What the archive holds (content_description)' -r
complete -c flar -n "__fish_flar_using_subcommand create" -s E -l description-file -d 'Read the description from a file' -r -F
complete -c flar -n "__fish_flar_using_subcommand create" -s T -l type -d 'A category that you choose (content_type)' -r
complete -c flar -n "__fish_flar_using_subcommand create" -s U -l keyword -d 'Add a keyword that begins with X, or set content_architectures' -r
complete -c flar -n "__fish_flar_using_subcommand create" -l compression -d 'How to compress the files section; zstd is smaller and faster, but Solaris cannot read it [default: none]' -r -f -a "none\t''
compress\t''
zstd\t''"
complete -c flar -n "__fish_flar_using_subcommand create" -l level -d 'A higher level is slower and usually smaller: 1 to 9 for compress, 1 to 19 for zstd [default: 3]' -r
complete -c flar -n "__fish_flar_using_subcommand create" -s L -l archiver -d 'The format of the files section [default: cpio, or pax if cpio would lose something]' -r -f -a "cpio\t''
pax\t''"
complete -c flar -n "__fish_flar_using_subcommand create" -l sign -d 'Sign the archive with this SSH key; give the public key if the private one is in an agent' -r -F
complete -c flar -n "__fish_flar_using_subcommand create" -s x -l exclude -d 'Exclude this path and everything under it' -r -F
complete -c flar -n "__fish_flar_using_subcommand create" -s y -l include -d 'Include this path, even if it is under an excluded directory' -r -F
complete -c flar -n "__fish_flar_using_subcommand create" -s X -l exclude-from -d 'Exclude the paths in the file LIST, which has one path on each line' -r -F
complete -c flar -n "__fish_flar_using_subcommand create" -s f -l include-from -d 'Include the paths in the file LIST, which has one path on each line; - is standard input' -r -F
complete -c flar -n "__fish_flar_using_subcommand create" -s z -l filter-from -d 'Include and exclude the paths in the file LIST, which has lines "+ PATH" and "- PATH"' -r -F
complete -c flar -n "__fish_flar_using_subcommand create" -s D -l exclude-dataset -d 'Exclude the files of this mounted ZFS dataset' -r
complete -c flar -n "__fish_flar_using_subcommand create" -s p -l position -d 'The number of the file on the tape, counted from 0 [default: the current position]' -r
complete -c flar -n "__fish_flar_using_subcommand create" -s b -l block-size -d 'The block size, in bytes or with the suffix b (512), k or m [default: 64k]' -r
complete -c flar -n "__fish_flar_using_subcommand create" -l threads -d 'The number of threads for each stage of the work [default: the number of cores]' -r
complete -c flar -n "__fish_flar_using_subcommand create" -l spool -d 'The directory for temporary copies of data that flar must read twice [default: $TMPDIR, or /var/tmp]' -r -F
complete -c flar -n "__fish_flar_using_subcommand create" -l charset -d 'The encoding of names and text that are not UTF-8, such as EUC-JP or KOI8-R [default: the image\'s locale]' -r
complete -c flar -n "__fish_flar_using_subcommand create" -l boot-env -d 'For a ZFS image, read this boot environment or dataset; NAME@SNAPSHOT is an earlier state [default: the only one]' -r
complete -c flar -n "__fish_flar_using_subcommand create" -l trust -d 'Read only archives that are signed with a key in this file, which has the "allowed signers" format of ssh-keygen' -r
complete -c flar -n "__fish_flar_using_subcommand create" -l ca-file -d 'For HTTPS, trust only the certificates in FILE' -r -F
complete -c flar -n "__fish_flar_using_subcommand create" -l timeout -d 'For HTTP, reconnect if no data comes for this many seconds; 0 means never' -r
complete -c flar -n "__fish_flar_using_subcommand create" -l retries -d 'For HTTP, give up after this many retries in a row that bring no data' -r
complete -c flar -n "__fish_flar_using_subcommand create" -s n -l name -d 'The archive\'s name, of up to 256 characters (content_name)' -r
complete -c flar -n "__fish_flar_using_subcommand create" -l dry-run -d 'Write nothing; print the files that flar would capture, the totals, and the paths that it would skip'
complete -c flar -n "__fish_flar_using_subcommand create" -s M -l no-manifest -d 'Leave the manifest out of the differential archive; install then does not check the clone, and does not delete what the master deleted'
complete -c flar -n "__fish_flar_using_subcommand create" -l unconfigure -d 'Leave the master\'s machine id, host keys and other identity files out of the archive'
complete -c flar -n "__fish_flar_using_subcommand create" -s c -l compress -d 'Compress the files section in the format of compress(1), which Solaris reads'
complete -c flar -n "__fish_flar_using_subcommand create" -s H -l no-hash -d 'Leave out archive_id, the MD5 of the files section'
complete -c flar -n "__fish_flar_using_subcommand create" -s S -l no-sizes -d 'Leave out the keywords files_archived_size and files_unarchived_size'
complete -c flar -n "__fish_flar_using_subcommand create" -l no-index -d 'Leave out the index; listing, extracting and checking are then slower'
complete -c flar -n "__fish_flar_using_subcommand create" -s F -l only-listed -d 'Capture only the paths that -f lists'
complete -c flar -n "__fish_flar_using_subcommand create" -l one-file-system -d 'Capture only the file system that the root is on'
complete -c flar -n "__fish_flar_using_subcommand create" -s I -l no-integrity-check -d 'Continue even if you exclude files that belong to a Solaris package'
complete -c flar -n "__fish_flar_using_subcommand create" -s t -l tape -d 'The archive is a tape device'
complete -c flar -n "__fish_flar_using_subcommand create" -s q -l quiet -d 'Print only warnings and errors'
complete -c flar -n "__fish_flar_using_subcommand create" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c flar -n "__fish_flar_using_subcommand install" -s R -l root -d 'The directory that becomes the clone\'s root' -r -F
complete -c flar -n "__fish_flar_using_subcommand install" -l local-customization -d 'Run your own scripts in DIR/predeployment and DIR/postdeployment' -r -F
complete -c flar -n "__fish_flar_using_subcommand install" -l hostname -d 'Set the clone\'s host name' -r
complete -c flar -n "__fish_flar_using_subcommand install" -l arch -d 'The clone\'s machine type [default: uname -m]' -r
complete -c flar -n "__fish_flar_using_subcommand install" -l platform -d 'The clone\'s platform name, from which flar finds its platform group [default: uname -i]' -r
complete -c flar -n "__fish_flar_using_subcommand install" -l ignore-drift -d 'Do not check or delete this path or wildcard pattern; the update can still replace it' -r -F
complete -c flar -n "__fish_flar_using_subcommand install" -l keep -d 'Do not replace or delete this path or wildcard pattern if the clone created or changed it' -r -F
complete -c flar -n "__fish_flar_using_subcommand install" -s p -l position -d 'The number of the file on the tape, counted from 0 [default: the current position]' -r
complete -c flar -n "__fish_flar_using_subcommand install" -s b -l block-size -d 'The block size, in bytes or with the suffix b (512), k or m [default: 64k]' -r
complete -c flar -n "__fish_flar_using_subcommand install" -l threads -d 'The number of threads for each stage of the work [default: the number of cores]' -r
complete -c flar -n "__fish_flar_using_subcommand install" -l spool -d 'The directory for temporary copies of data that flar must read twice [default: $TMPDIR, or /var/tmp]' -r -F
complete -c flar -n "__fish_flar_using_subcommand install" -l charset -d 'The encoding of names and text that are not UTF-8, such as EUC-JP or KOI8-R [default: the image\'s locale]' -r
complete -c flar -n "__fish_flar_using_subcommand install" -l boot-env -d 'For a ZFS image, read this boot environment or dataset; NAME@SNAPSHOT is an earlier state [default: the only one]' -r
complete -c flar -n "__fish_flar_using_subcommand install" -l trust -d 'Read only archives that are signed with a key in this file, which has the "allowed signers" format of ssh-keygen' -r
complete -c flar -n "__fish_flar_using_subcommand install" -l ca-file -d 'For HTTPS, trust only the certificates in FILE' -r -F
complete -c flar -n "__fish_flar_using_subcommand install" -l timeout -d 'For HTTP, reconnect if no data comes for this many seconds; 0 means never' -r
complete -c flar -n "__fish_flar_using_subcommand install" -l retries -d 'For HTTP, give up after this many retries in a row that bring no data' -r
complete -c flar -n "__fish_flar_using_subcommand install" -l dry-run -d 'Write nothing; print the checks, the plan of each update, the scripts, and the changes to identity files'
complete -c flar -n "__fish_flar_using_subcommand install" -l json -d 'Print the dry run as JSON'
complete -c flar -n "__fish_flar_using_subcommand install" -l unconfigure -d 'Remove or reset the master\'s machine id, host keys and other identity files on the clone'
complete -c flar -n "__fish_flar_using_subcommand install" -l update-boot -d 'After the install, make the initrds and GRUB menu of a Linux clone again; this runs the clone\'s programs as root'
complete -c flar -n "__fish_flar_using_subcommand install" -l run-scripts -d 'Run the deployment scripts in the archives; they get all your permissions, also outside the target'
complete -c flar -n "__fish_flar_using_subcommand install" -l no-verify -d 'Do not check the archive\'s checksums'
complete -c flar -n "__fish_flar_using_subcommand install" -l no-space-check -d 'Do not check the free space'
complete -c flar -n "__fish_flar_using_subcommand install" -l no-master-check -d 'Update the clone even if it came from another master'
complete -c flar -n "__fish_flar_using_subcommand install" -l no-content-check -d 'Update the clone even if it has drifted; flar still deletes what the master deleted, even if the clone changed it'
complete -c flar -n "__fish_flar_using_subcommand install" -l forced-deployment -d 'Delete the files that the master does not have, even if the clone created or changed them'
complete -c flar -n "__fish_flar_using_subcommand install" -l stream -d 'Read each archive only once, with no temporary copy; flar then finds damage only after it has written files'
complete -c flar -n "__fish_flar_using_subcommand install" -l no-boot-check -d 'Without --update-boot, let an update delete the kernel that the clone boots'
complete -c flar -n "__fish_flar_using_subcommand install" -s t -l tape -d 'The archive is a tape device'
complete -c flar -n "__fish_flar_using_subcommand install" -s q -l quiet -d 'Print only warnings and errors'
complete -c flar -n "__fish_flar_using_subcommand install" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c flar -n "__fish_flar_using_subcommand deploy" -l disk -d 'A whole block device, or the name of a raw image file to create' -r -F
complete -c flar -n "__fish_flar_using_subcommand deploy" -l size -d 'The size of the image file, such as 20G [default: the size of the files, plus spare space]' -r
complete -c flar -n "__fish_flar_using_subcommand deploy" -l fs -d 'The type of the root file system' -r -f -a "ext4\t''
xfs\t''"
complete -c flar -n "__fish_flar_using_subcommand deploy" -l swap -d 'Add a swap partition of this size, such as 2G' -r
complete -c flar -n "__fish_flar_using_subcommand deploy" -l local-customization -d 'Run your own scripts in DIR/predeployment and DIR/postdeployment' -r -F
complete -c flar -n "__fish_flar_using_subcommand deploy" -l hostname -d 'Set the clone\'s host name' -r
complete -c flar -n "__fish_flar_using_subcommand deploy" -l arch -d 'The clone\'s machine type [default: uname -m]' -r
complete -c flar -n "__fish_flar_using_subcommand deploy" -l platform -d 'The clone\'s platform name, from which flar finds its platform group [default: uname -i]' -r
complete -c flar -n "__fish_flar_using_subcommand deploy" -l ignore-drift -d 'Do not check or delete this path or wildcard pattern; the update can still replace it' -r -F
complete -c flar -n "__fish_flar_using_subcommand deploy" -l keep -d 'Do not replace or delete this path or wildcard pattern if the clone created or changed it' -r -F
complete -c flar -n "__fish_flar_using_subcommand deploy" -s p -l position -d 'The number of the file on the tape, counted from 0 [default: the current position]' -r
complete -c flar -n "__fish_flar_using_subcommand deploy" -s b -l block-size -d 'The block size, in bytes or with the suffix b (512), k or m [default: 64k]' -r
complete -c flar -n "__fish_flar_using_subcommand deploy" -l threads -d 'The number of threads for each stage of the work [default: the number of cores]' -r
complete -c flar -n "__fish_flar_using_subcommand deploy" -l spool -d 'The directory for temporary copies of data that flar must read twice [default: $TMPDIR, or /var/tmp]' -r -F
complete -c flar -n "__fish_flar_using_subcommand deploy" -l charset -d 'The encoding of names and text that are not UTF-8, such as EUC-JP or KOI8-R [default: the image\'s locale]' -r
complete -c flar -n "__fish_flar_using_subcommand deploy" -l boot-env -d 'For a ZFS image, read this boot environment or dataset; NAME@SNAPSHOT is an earlier state [default: the only one]' -r
complete -c flar -n "__fish_flar_using_subcommand deploy" -l trust -d 'Read only archives that are signed with a key in this file, which has the "allowed signers" format of ssh-keygen' -r
complete -c flar -n "__fish_flar_using_subcommand deploy" -l ca-file -d 'For HTTPS, trust only the certificates in FILE' -r -F
complete -c flar -n "__fish_flar_using_subcommand deploy" -l timeout -d 'For HTTP, reconnect if no data comes for this many seconds; 0 means never' -r
complete -c flar -n "__fish_flar_using_subcommand deploy" -l retries -d 'For HTTP, give up after this many retries in a row that bring no data' -r
complete -c flar -n "__fish_flar_using_subcommand deploy" -l erase -d 'Destroy the data on the disk; deploy still refuses a disk that is in use'
complete -c flar -n "__fish_flar_using_subcommand deploy" -l keep-identity -d 'Keep the master\'s machine id and host keys; use this to recover the master itself'
complete -c flar -n "__fish_flar_using_subcommand deploy" -l dry-run -d 'Write nothing; print the checks, the partition layout and each step'
complete -c flar -n "__fish_flar_using_subcommand deploy" -l run-scripts -d 'Run the deployment scripts in the archives; they get all your permissions, also outside the target'
complete -c flar -n "__fish_flar_using_subcommand deploy" -l no-verify -d 'Do not check the archive\'s checksums'
complete -c flar -n "__fish_flar_using_subcommand deploy" -l no-space-check -d 'Do not check the free space'
complete -c flar -n "__fish_flar_using_subcommand deploy" -l no-master-check -d 'Update the clone even if it came from another master'
complete -c flar -n "__fish_flar_using_subcommand deploy" -l no-content-check -d 'Update the clone even if it has drifted; flar still deletes what the master deleted, even if the clone changed it'
complete -c flar -n "__fish_flar_using_subcommand deploy" -l forced-deployment -d 'Delete the files that the master does not have, even if the clone created or changed them'
complete -c flar -n "__fish_flar_using_subcommand deploy" -s t -l tape -d 'The archive is a tape device'
complete -c flar -n "__fish_flar_using_subcommand deploy" -s q -l quiet -d 'Print only warnings and errors'
complete -c flar -n "__fish_flar_using_subcommand deploy" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c flar -n "__fish_flar_using_subcommand list" -s p -l position -d 'The number of the file on the tape, counted from 0 [default: the current position]' -r
complete -c flar -n "__fish_flar_using_subcommand list" -s b -l block-size -d 'The block size, in bytes or with the suffix b (512), k or m [default: 64k]' -r
complete -c flar -n "__fish_flar_using_subcommand list" -l threads -d 'The number of threads for each stage of the work [default: the number of cores]' -r
complete -c flar -n "__fish_flar_using_subcommand list" -l spool -d 'The directory for temporary copies of data that flar must read twice [default: $TMPDIR, or /var/tmp]' -r -F
complete -c flar -n "__fish_flar_using_subcommand list" -l charset -d 'The encoding of names and text that are not UTF-8, such as EUC-JP or KOI8-R [default: the image\'s locale]' -r
complete -c flar -n "__fish_flar_using_subcommand list" -l boot-env -d 'For a ZFS image, read this boot environment or dataset; NAME@SNAPSHOT is an earlier state [default: the only one]' -r
complete -c flar -n "__fish_flar_using_subcommand list" -l trust -d 'Read only archives that are signed with a key in this file, which has the "allowed signers" format of ssh-keygen' -r
complete -c flar -n "__fish_flar_using_subcommand list" -l ca-file -d 'For HTTPS, trust only the certificates in FILE' -r -F
complete -c flar -n "__fish_flar_using_subcommand list" -l timeout -d 'For HTTP, reconnect if no data comes for this many seconds; 0 means never' -r
complete -c flar -n "__fish_flar_using_subcommand list" -l retries -d 'For HTTP, give up after this many retries in a row that bring no data' -r
complete -c flar -n "__fish_flar_using_subcommand list" -s l -l long -d 'Show mode, owner, size and time (in GMT), like ls -l'
complete -c flar -n "__fish_flar_using_subcommand list" -l json -d 'Print JSON'
complete -c flar -n "__fish_flar_using_subcommand list" -s t -l tape -d 'The archive is a tape device'
complete -c flar -n "__fish_flar_using_subcommand list" -s q -l quiet -d 'Print only warnings and errors'
complete -c flar -n "__fish_flar_using_subcommand list" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c flar -n "__fish_flar_using_subcommand ls" -s p -l position -d 'The number of the file on the tape, counted from 0 [default: the current position]' -r
complete -c flar -n "__fish_flar_using_subcommand ls" -s b -l block-size -d 'The block size, in bytes or with the suffix b (512), k or m [default: 64k]' -r
complete -c flar -n "__fish_flar_using_subcommand ls" -l threads -d 'The number of threads for each stage of the work [default: the number of cores]' -r
complete -c flar -n "__fish_flar_using_subcommand ls" -l spool -d 'The directory for temporary copies of data that flar must read twice [default: $TMPDIR, or /var/tmp]' -r -F
complete -c flar -n "__fish_flar_using_subcommand ls" -l charset -d 'The encoding of names and text that are not UTF-8, such as EUC-JP or KOI8-R [default: the image\'s locale]' -r
complete -c flar -n "__fish_flar_using_subcommand ls" -l boot-env -d 'For a ZFS image, read this boot environment or dataset; NAME@SNAPSHOT is an earlier state [default: the only one]' -r
complete -c flar -n "__fish_flar_using_subcommand ls" -l trust -d 'Read only archives that are signed with a key in this file, which has the "allowed signers" format of ssh-keygen' -r
complete -c flar -n "__fish_flar_using_subcommand ls" -l ca-file -d 'For HTTPS, trust only the certificates in FILE' -r -F
complete -c flar -n "__fish_flar_using_subcommand ls" -l timeout -d 'For HTTP, reconnect if no data comes for this many seconds; 0 means never' -r
complete -c flar -n "__fish_flar_using_subcommand ls" -l retries -d 'For HTTP, give up after this many retries in a row that bring no data' -r
complete -c flar -n "__fish_flar_using_subcommand ls" -s l -l long -d 'Show mode, owner, size and time (in GMT), like ls -l'
complete -c flar -n "__fish_flar_using_subcommand ls" -l json -d 'Print JSON'
complete -c flar -n "__fish_flar_using_subcommand ls" -s t -l tape -d 'The archive is a tape device'
complete -c flar -n "__fish_flar_using_subcommand ls" -s q -l quiet -d 'Print only warnings and errors'
complete -c flar -n "__fish_flar_using_subcommand ls" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c flar -n "__fish_flar_using_subcommand extract" -s C -l directory -d 'Extract into this directory; flar creates it if it does not exist' -r -F
complete -c flar -n "__fish_flar_using_subcommand extract" -l threads -d 'The number of threads for each stage of the work [default: the number of cores]' -r
complete -c flar -n "__fish_flar_using_subcommand extract" -l spool -d 'The directory for temporary copies of data that flar must read twice [default: $TMPDIR, or /var/tmp]' -r -F
complete -c flar -n "__fish_flar_using_subcommand extract" -l charset -d 'The encoding of names and text that are not UTF-8, such as EUC-JP or KOI8-R [default: the image\'s locale]' -r
complete -c flar -n "__fish_flar_using_subcommand extract" -l boot-env -d 'For a ZFS image, read this boot environment or dataset; NAME@SNAPSHOT is an earlier state [default: the only one]' -r
complete -c flar -n "__fish_flar_using_subcommand extract" -l trust -d 'Read only archives that are signed with a key in this file, which has the "allowed signers" format of ssh-keygen' -r
complete -c flar -n "__fish_flar_using_subcommand extract" -l ca-file -d 'For HTTPS, trust only the certificates in FILE' -r -F
complete -c flar -n "__fish_flar_using_subcommand extract" -l timeout -d 'For HTTP, reconnect if no data comes for this many seconds; 0 means never' -r
complete -c flar -n "__fish_flar_using_subcommand extract" -l retries -d 'For HTTP, give up after this many retries in a row that bring no data' -r
complete -c flar -n "__fish_flar_using_subcommand extract" -s O -l to-stdout -d 'Write the contents of the files to standard output; flar follows symbolic links inside the image'
complete -c flar -n "__fish_flar_using_subcommand extract" -s q -l quiet -d 'Print only warnings and errors'
complete -c flar -n "__fish_flar_using_subcommand extract" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c flar -n "__fish_flar_using_subcommand mount" -l threads -d 'The number of threads for each stage of the work [default: the number of cores]' -r
complete -c flar -n "__fish_flar_using_subcommand mount" -l spool -d 'The directory for temporary copies of data that flar must read twice [default: $TMPDIR, or /var/tmp]' -r -F
complete -c flar -n "__fish_flar_using_subcommand mount" -l charset -d 'The encoding of names and text that are not UTF-8, such as EUC-JP or KOI8-R [default: the image\'s locale]' -r
complete -c flar -n "__fish_flar_using_subcommand mount" -l boot-env -d 'For a ZFS image, read this boot environment or dataset; NAME@SNAPSHOT is an earlier state [default: the only one]' -r
complete -c flar -n "__fish_flar_using_subcommand mount" -l trust -d 'Read only archives that are signed with a key in this file, which has the "allowed signers" format of ssh-keygen' -r
complete -c flar -n "__fish_flar_using_subcommand mount" -l ca-file -d 'For HTTPS, trust only the certificates in FILE' -r -F
complete -c flar -n "__fish_flar_using_subcommand mount" -l timeout -d 'For HTTP, reconnect if no data comes for this many seconds; 0 means never' -r
complete -c flar -n "__fish_flar_using_subcommand mount" -l retries -d 'For HTTP, give up after this many retries in a row that bring no data' -r
complete -c flar -n "__fish_flar_using_subcommand mount" -s f -l foreground -d 'Keep running until the mount ends, and print why a file cannot be read'
complete -c flar -n "__fish_flar_using_subcommand mount" -l allow-other -d 'Let all users in. The modes and ACLs of the files then apply to everybody but root'
complete -c flar -n "__fish_flar_using_subcommand mount" -l no-content-check -d 'Mount a differential even if it was not made against the images before it'
complete -c flar -n "__fish_flar_using_subcommand mount" -s q -l quiet -d 'Print only warnings and errors'
complete -c flar -n "__fish_flar_using_subcommand mount" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c flar -n "__fish_flar_using_subcommand info" -s k -l keyword -d 'Print only the value of this keyword' -r
complete -c flar -n "__fish_flar_using_subcommand info" -s p -l position -d 'The number of the file on the tape, counted from 0 [default: the current position]' -r
complete -c flar -n "__fish_flar_using_subcommand info" -s b -l block-size -d 'The block size, in bytes or with the suffix b (512), k or m [default: 64k]' -r
complete -c flar -n "__fish_flar_using_subcommand info" -l threads -d 'The number of threads for each stage of the work [default: the number of cores]' -r
complete -c flar -n "__fish_flar_using_subcommand info" -l spool -d 'The directory for temporary copies of data that flar must read twice [default: $TMPDIR, or /var/tmp]' -r -F
complete -c flar -n "__fish_flar_using_subcommand info" -l charset -d 'The encoding of names and text that are not UTF-8, such as EUC-JP or KOI8-R [default: the image\'s locale]' -r
complete -c flar -n "__fish_flar_using_subcommand info" -l boot-env -d 'For a ZFS image, read this boot environment or dataset; NAME@SNAPSHOT is an earlier state [default: the only one]' -r
complete -c flar -n "__fish_flar_using_subcommand info" -l trust -d 'Read only archives that are signed with a key in this file, which has the "allowed signers" format of ssh-keygen' -r
complete -c flar -n "__fish_flar_using_subcommand info" -l ca-file -d 'For HTTPS, trust only the certificates in FILE' -r -F
complete -c flar -n "__fish_flar_using_subcommand info" -l timeout -d 'For HTTP, reconnect if no data comes for this many seconds; 0 means never' -r
complete -c flar -n "__fish_flar_using_subcommand info" -l retries -d 'For HTTP, give up after this many retries in a row that bring no data' -r
complete -c flar -n "__fish_flar_using_subcommand info" -s l -l list -d 'List the files'
complete -c flar -n "__fish_flar_using_subcommand info" -s v -l verbose -d 'With -l, show mode, owner, size and time (in GMT), like ls -l'
complete -c flar -n "__fish_flar_using_subcommand info" -l json -d 'Print JSON'
complete -c flar -n "__fish_flar_using_subcommand info" -s t -l tape -d 'The archive is a tape device'
complete -c flar -n "__fish_flar_using_subcommand info" -s q -l quiet -d 'Print only warnings and errors'
complete -c flar -n "__fish_flar_using_subcommand info" -s h -l help -d 'Print help'
complete -c flar -n "__fish_flar_using_subcommand verify" -l threads -d 'The number of threads for each stage of the work [default: the number of cores]' -r
complete -c flar -n "__fish_flar_using_subcommand verify" -l spool -d 'The directory for temporary copies of data that flar must read twice [default: $TMPDIR, or /var/tmp]' -r -F
complete -c flar -n "__fish_flar_using_subcommand verify" -l charset -d 'The encoding of names and text that are not UTF-8, such as EUC-JP or KOI8-R [default: the image\'s locale]' -r
complete -c flar -n "__fish_flar_using_subcommand verify" -l boot-env -d 'For a ZFS image, read this boot environment or dataset; NAME@SNAPSHOT is an earlier state [default: the only one]' -r
complete -c flar -n "__fish_flar_using_subcommand verify" -l trust -d 'Read only archives that are signed with a key in this file, which has the "allowed signers" format of ssh-keygen' -r
complete -c flar -n "__fish_flar_using_subcommand verify" -l ca-file -d 'For HTTPS, trust only the certificates in FILE' -r -F
complete -c flar -n "__fish_flar_using_subcommand verify" -l timeout -d 'For HTTP, reconnect if no data comes for this many seconds; 0 means never' -r
complete -c flar -n "__fish_flar_using_subcommand verify" -l retries -d 'For HTTP, give up after this many retries in a row that bring no data' -r
complete -c flar -n "__fish_flar_using_subcommand verify" -l json -d 'Print JSON'
complete -c flar -n "__fish_flar_using_subcommand verify" -s q -l quiet -d 'Print only warnings and errors'
complete -c flar -n "__fish_flar_using_subcommand verify" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c flar -n "__fish_flar_using_subcommand sign" -l key -d 'The private SSH key, or the public key if the private one is in an agent' -r -F
complete -c flar -n "__fish_flar_using_subcommand sign" -l threads -d 'The number of threads for each stage of the work [default: the number of cores]' -r
complete -c flar -n "__fish_flar_using_subcommand sign" -l spool -d 'The directory for temporary copies of data that flar must read twice [default: $TMPDIR, or /var/tmp]' -r -F
complete -c flar -n "__fish_flar_using_subcommand sign" -l charset -d 'The encoding of names and text that are not UTF-8, such as EUC-JP or KOI8-R [default: the image\'s locale]' -r
complete -c flar -n "__fish_flar_using_subcommand sign" -l boot-env -d 'For a ZFS image, read this boot environment or dataset; NAME@SNAPSHOT is an earlier state [default: the only one]' -r
complete -c flar -n "__fish_flar_using_subcommand sign" -l trust -d 'Read only archives that are signed with a key in this file, which has the "allowed signers" format of ssh-keygen' -r
complete -c flar -n "__fish_flar_using_subcommand sign" -l ca-file -d 'For HTTPS, trust only the certificates in FILE' -r -F
complete -c flar -n "__fish_flar_using_subcommand sign" -l timeout -d 'For HTTP, reconnect if no data comes for this many seconds; 0 means never' -r
complete -c flar -n "__fish_flar_using_subcommand sign" -l retries -d 'For HTTP, give up after this many retries in a row that bring no data' -r
complete -c flar -n "__fish_flar_using_subcommand sign" -s q -l quiet -d 'Print only warnings and errors'
complete -c flar -n "__fish_flar_using_subcommand sign" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c flar -n "__fish_flar_using_subcommand diff" -s x -l exclude -d 'Ignore this path and everything under it' -r -F
complete -c flar -n "__fish_flar_using_subcommand diff" -l threads -d 'The number of threads for each stage of the work [default: the number of cores]' -r
complete -c flar -n "__fish_flar_using_subcommand diff" -l spool -d 'The directory for temporary copies of data that flar must read twice [default: $TMPDIR, or /var/tmp]' -r -F
complete -c flar -n "__fish_flar_using_subcommand diff" -l charset -d 'The encoding of names and text that are not UTF-8, such as EUC-JP or KOI8-R [default: the image\'s locale]' -r
complete -c flar -n "__fish_flar_using_subcommand diff" -l boot-env -d 'For a ZFS image, read this boot environment or dataset; NAME@SNAPSHOT is an earlier state [default: the only one]' -r
complete -c flar -n "__fish_flar_using_subcommand diff" -l trust -d 'Read only archives that are signed with a key in this file, which has the "allowed signers" format of ssh-keygen' -r
complete -c flar -n "__fish_flar_using_subcommand diff" -l ca-file -d 'For HTTPS, trust only the certificates in FILE' -r -F
complete -c flar -n "__fish_flar_using_subcommand diff" -l timeout -d 'For HTTP, reconnect if no data comes for this many seconds; 0 means never' -r
complete -c flar -n "__fish_flar_using_subcommand diff" -l retries -d 'For HTTP, give up after this many retries in a row that bring no data' -r
complete -c flar -n "__fish_flar_using_subcommand diff" -l ignore-times -d 'Ignore modification times'
complete -c flar -n "__fish_flar_using_subcommand diff" -l json -d 'Print JSON'
complete -c flar -n "__fish_flar_using_subcommand diff" -s q -l quiet -d 'Print only warnings and errors'
complete -c flar -n "__fish_flar_using_subcommand diff" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c flar -n "__fish_flar_using_subcommand convert" -l to -d 'The format to write [default: from the suffix of OUTPUT]' -r -f -a "flar\t''
tar\t''
tar.gz\t''
tar.zst\t''
cpio\t''"
complete -c flar -n "__fish_flar_using_subcommand convert" -s n -l name -d 'The archive\'s name, of up to 256 characters (content_name)' -r
complete -c flar -n "__fish_flar_using_subcommand convert" -s i -l date -d 'The date in GMT, as YYYYMMDDhhmmss [default: $SOURCE_DATE_EPOCH, or now]' -r
complete -c flar -n "__fish_flar_using_subcommand convert" -s m -l master -d 'The master\'s name [default: uname -n]' -r
complete -c flar -n "__fish_flar_using_subcommand convert" -s a -l author -d 'Who made the archive (content_author)' -r
complete -c flar -n "__fish_flar_using_subcommand convert" -s e -l description -d 'What the archive holds (content_description)' -r
complete -c flar -n "__fish_flar_using_subcommand convert" -s E -l description-file -d 'Read the description from a file' -r -F
complete -c flar -n "__fish_flar_using_subcommand convert" -s T -l type -d 'A category that you choose (content_type)' -r
complete -c flar -n "__fish_flar_using_subcommand convert" -s U -l keyword -d 'Add a keyword that begins with X, or set content_architectures' -r
complete -c flar -n "__fish_flar_using_subcommand convert" -l compression -d 'How to compress the files section; zstd is smaller and faster, but Solaris cannot read it [default: none]' -r -f -a "none\t''
compress\t''
zstd\t''"
complete -c flar -n "__fish_flar_using_subcommand convert" -l level -d 'A higher level is slower and usually smaller: 1 to 9 for compress, 1 to 19 for zstd [default: 3]' -r
complete -c flar -n "__fish_flar_using_subcommand convert" -s L -l archiver -d 'The format of the files section [default: cpio, or pax if cpio would lose something]' -r -f -a "cpio\t''
pax\t''"
complete -c flar -n "__fish_flar_using_subcommand convert" -l sign -d 'Sign the archive with this SSH key; give the public key if the private one is in an agent' -r -F
complete -c flar -n "__fish_flar_using_subcommand convert" -l threads -d 'The number of threads for each stage of the work [default: the number of cores]' -r
complete -c flar -n "__fish_flar_using_subcommand convert" -l spool -d 'The directory for temporary copies of data that flar must read twice [default: $TMPDIR, or /var/tmp]' -r -F
complete -c flar -n "__fish_flar_using_subcommand convert" -l charset -d 'The encoding of names and text that are not UTF-8, such as EUC-JP or KOI8-R [default: the image\'s locale]' -r
complete -c flar -n "__fish_flar_using_subcommand convert" -l boot-env -d 'For a ZFS image, read this boot environment or dataset; NAME@SNAPSHOT is an earlier state [default: the only one]' -r
complete -c flar -n "__fish_flar_using_subcommand convert" -l trust -d 'Read only archives that are signed with a key in this file, which has the "allowed signers" format of ssh-keygen' -r
complete -c flar -n "__fish_flar_using_subcommand convert" -l ca-file -d 'For HTTPS, trust only the certificates in FILE' -r -F
complete -c flar -n "__fish_flar_using_subcommand convert" -l timeout -d 'For HTTP, reconnect if no data comes for this many seconds; 0 means never' -r
complete -c flar -n "__fish_flar_using_subcommand convert" -l retries -d 'For HTTP, give up after this many retries in a row that bring no data' -r
complete -c flar -n "__fish_flar_using_subcommand convert" -l unconfigure -d 'Leave the master\'s machine id, host keys and other identity files out of the output'
complete -c flar -n "__fish_flar_using_subcommand convert" -s c -l compress -d 'Compress the files section in the format of compress(1), which Solaris reads'
complete -c flar -n "__fish_flar_using_subcommand convert" -s H -l no-hash -d 'Leave out archive_id, the MD5 of the files section'
complete -c flar -n "__fish_flar_using_subcommand convert" -s S -l no-sizes -d 'Leave out the keywords files_archived_size and files_unarchived_size'
complete -c flar -n "__fish_flar_using_subcommand convert" -l no-index -d 'Leave out the index; listing, extracting and checking are then slower'
complete -c flar -n "__fish_flar_using_subcommand convert" -s q -l quiet -d 'Print only warnings and errors'
complete -c flar -n "__fish_flar_using_subcommand convert" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c flar -n "__fish_flar_using_subcommand edit" -s U -l keyword -d 'Set a keyword' -r
complete -c flar -n "__fish_flar_using_subcommand edit" -l unset -d 'Remove a keyword' -r
complete -c flar -n "__fish_flar_using_subcommand edit" -l threads -d 'The number of threads for each stage of the work [default: the number of cores]' -r
complete -c flar -n "__fish_flar_using_subcommand edit" -l spool -d 'The directory for temporary copies of data that flar must read twice [default: $TMPDIR, or /var/tmp]' -r -F
complete -c flar -n "__fish_flar_using_subcommand edit" -l charset -d 'The encoding of names and text that are not UTF-8, such as EUC-JP or KOI8-R [default: the image\'s locale]' -r
complete -c flar -n "__fish_flar_using_subcommand edit" -l boot-env -d 'For a ZFS image, read this boot environment or dataset; NAME@SNAPSHOT is an earlier state [default: the only one]' -r
complete -c flar -n "__fish_flar_using_subcommand edit" -l trust -d 'Read only archives that are signed with a key in this file, which has the "allowed signers" format of ssh-keygen' -r
complete -c flar -n "__fish_flar_using_subcommand edit" -l ca-file -d 'For HTTPS, trust only the certificates in FILE' -r -F
complete -c flar -n "__fish_flar_using_subcommand edit" -l timeout -d 'For HTTP, reconnect if no data comes for this many seconds; 0 means never' -r
complete -c flar -n "__fish_flar_using_subcommand edit" -l retries -d 'For HTTP, give up after this many retries in a row that bring no data' -r
complete -c flar -n "__fish_flar_using_subcommand edit" -s q -l quiet -d 'Print only warnings and errors'
complete -c flar -n "__fish_flar_using_subcommand edit" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c flar -n "__fish_flar_using_subcommand system" -l threads -d 'The number of threads for each stage of the work [default: the number of cores]' -r
complete -c flar -n "__fish_flar_using_subcommand system" -l spool -d 'The directory for temporary copies of data that flar must read twice [default: $TMPDIR, or /var/tmp]' -r -F
complete -c flar -n "__fish_flar_using_subcommand system" -l charset -d 'The encoding of names and text that are not UTF-8, such as EUC-JP or KOI8-R [default: the image\'s locale]' -r
complete -c flar -n "__fish_flar_using_subcommand system" -l boot-env -d 'For a ZFS image, read this boot environment or dataset; NAME@SNAPSHOT is an earlier state [default: the only one]' -r
complete -c flar -n "__fish_flar_using_subcommand system" -l trust -d 'Read only archives that are signed with a key in this file, which has the "allowed signers" format of ssh-keygen' -r
complete -c flar -n "__fish_flar_using_subcommand system" -l ca-file -d 'For HTTPS, trust only the certificates in FILE' -r -F
complete -c flar -n "__fish_flar_using_subcommand system" -l timeout -d 'For HTTP, reconnect if no data comes for this many seconds; 0 means never' -r
complete -c flar -n "__fish_flar_using_subcommand system" -l retries -d 'For HTTP, give up after this many retries in a row that bring no data' -r
complete -c flar -n "__fish_flar_using_subcommand system" -l json -d 'Print JSON; long lists are not shortened'
complete -c flar -n "__fish_flar_using_subcommand system" -s q -l quiet -d 'Print only warnings and errors'
complete -c flar -n "__fish_flar_using_subcommand system" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c flar -n "__fish_flar_using_subcommand packages" -l threads -d 'The number of threads for each stage of the work [default: the number of cores]' -r
complete -c flar -n "__fish_flar_using_subcommand packages" -l spool -d 'The directory for temporary copies of data that flar must read twice [default: $TMPDIR, or /var/tmp]' -r -F
complete -c flar -n "__fish_flar_using_subcommand packages" -l charset -d 'The encoding of names and text that are not UTF-8, such as EUC-JP or KOI8-R [default: the image\'s locale]' -r
complete -c flar -n "__fish_flar_using_subcommand packages" -l boot-env -d 'For a ZFS image, read this boot environment or dataset; NAME@SNAPSHOT is an earlier state [default: the only one]' -r
complete -c flar -n "__fish_flar_using_subcommand packages" -l trust -d 'Read only archives that are signed with a key in this file, which has the "allowed signers" format of ssh-keygen' -r
complete -c flar -n "__fish_flar_using_subcommand packages" -l ca-file -d 'For HTTPS, trust only the certificates in FILE' -r -F
complete -c flar -n "__fish_flar_using_subcommand packages" -l timeout -d 'For HTTP, reconnect if no data comes for this many seconds; 0 means never' -r
complete -c flar -n "__fish_flar_using_subcommand packages" -l retries -d 'For HTTP, give up after this many retries in a row that bring no data' -r
complete -c flar -n "__fish_flar_using_subcommand packages" -s l -l long -d 'Print each package\'s parameters and file counts'
complete -c flar -n "__fish_flar_using_subcommand packages" -s x -l extracted -d 'Print each package\'s architecture and version'
complete -c flar -n "__fish_flar_using_subcommand packages" -l check -d 'Check the pkginfo files against pkginfo(4), and find files that are missing or have the wrong size or checksum; problems give status 4'
complete -c flar -n "__fish_flar_using_subcommand packages" -l json -d 'Print JSON'
complete -c flar -n "__fish_flar_using_subcommand packages" -s q -l quiet -d 'Print only warnings and errors'
complete -c flar -n "__fish_flar_using_subcommand packages" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c flar -n "__fish_flar_using_subcommand split" -s d -l directory -d 'The directory to write into; with -S, - is standard output' -r -F
complete -c flar -n "__fish_flar_using_subcommand split" -s u -l section -d 'Also write this section' -r
complete -c flar -n "__fish_flar_using_subcommand split" -s S -l only -d 'Write only this section' -r
complete -c flar -n "__fish_flar_using_subcommand split" -s p -l position -d 'The number of the file on the tape, counted from 0 [default: the current position]' -r
complete -c flar -n "__fish_flar_using_subcommand split" -s b -l block-size -d 'The block size, in bytes or with the suffix b (512), k or m [default: 64k]' -r
complete -c flar -n "__fish_flar_using_subcommand split" -l threads -d 'The number of threads for each stage of the work [default: the number of cores]' -r
complete -c flar -n "__fish_flar_using_subcommand split" -l spool -d 'The directory for temporary copies of data that flar must read twice [default: $TMPDIR, or /var/tmp]' -r -F
complete -c flar -n "__fish_flar_using_subcommand split" -l charset -d 'The encoding of names and text that are not UTF-8, such as EUC-JP or KOI8-R [default: the image\'s locale]' -r
complete -c flar -n "__fish_flar_using_subcommand split" -l boot-env -d 'For a ZFS image, read this boot environment or dataset; NAME@SNAPSHOT is an earlier state [default: the only one]' -r
complete -c flar -n "__fish_flar_using_subcommand split" -l trust -d 'Read only archives that are signed with a key in this file, which has the "allowed signers" format of ssh-keygen' -r
complete -c flar -n "__fish_flar_using_subcommand split" -l ca-file -d 'For HTTPS, trust only the certificates in FILE' -r -F
complete -c flar -n "__fish_flar_using_subcommand split" -l timeout -d 'For HTTP, reconnect if no data comes for this many seconds; 0 means never' -r
complete -c flar -n "__fish_flar_using_subcommand split" -l retries -d 'For HTTP, give up after this many retries in a row that bring no data' -r
complete -c flar -n "__fish_flar_using_subcommand split" -l all -d 'Write every section, so that combine can make exactly the same archive'
complete -c flar -n "__fish_flar_using_subcommand split" -s f -l unpack -d 'Unpack the files section into a directory named archive'
complete -c flar -n "__fish_flar_using_subcommand split" -s t -l tape -d 'The archive is a tape device'
complete -c flar -n "__fish_flar_using_subcommand split" -s q -l quiet -d 'Print only warnings and errors'
complete -c flar -n "__fish_flar_using_subcommand split" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c flar -n "__fish_flar_using_subcommand combine" -s d -l directory -d 'The directory that holds the sections' -r -F
complete -c flar -n "__fish_flar_using_subcommand combine" -s u -l section -d 'Also include this section' -r
complete -c flar -n "__fish_flar_using_subcommand combine" -s p -l position -d 'The number of the file on the tape, counted from 0 [default: the current position]' -r
complete -c flar -n "__fish_flar_using_subcommand combine" -s b -l block-size -d 'The block size, in bytes or with the suffix b (512), k or m [default: 64k]' -r
complete -c flar -n "__fish_flar_using_subcommand combine" -l threads -d 'The number of threads for each stage of the work [default: the number of cores]' -r
complete -c flar -n "__fish_flar_using_subcommand combine" -l spool -d 'The directory for temporary copies of data that flar must read twice [default: $TMPDIR, or /var/tmp]' -r -F
complete -c flar -n "__fish_flar_using_subcommand combine" -l charset -d 'The encoding of names and text that are not UTF-8, such as EUC-JP or KOI8-R [default: the image\'s locale]' -r
complete -c flar -n "__fish_flar_using_subcommand combine" -l boot-env -d 'For a ZFS image, read this boot environment or dataset; NAME@SNAPSHOT is an earlier state [default: the only one]' -r
complete -c flar -n "__fish_flar_using_subcommand combine" -l trust -d 'Read only archives that are signed with a key in this file, which has the "allowed signers" format of ssh-keygen' -r
complete -c flar -n "__fish_flar_using_subcommand combine" -l ca-file -d 'For HTTPS, trust only the certificates in FILE' -r -F
complete -c flar -n "__fish_flar_using_subcommand combine" -l timeout -d 'For HTTP, reconnect if no data comes for this many seconds; 0 means never' -r
complete -c flar -n "__fish_flar_using_subcommand combine" -l retries -d 'For HTTP, give up after this many retries in a row that bring no data' -r
complete -c flar -n "__fish_flar_using_subcommand combine" -l refresh -d 'Compute archive_id, the size keywords and the method keywords again'
complete -c flar -n "__fish_flar_using_subcommand combine" -s t -l tape -d 'The archive is a tape device'
complete -c flar -n "__fish_flar_using_subcommand combine" -s q -l quiet -d 'Print only warnings and errors'
complete -c flar -n "__fish_flar_using_subcommand combine" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c flar -n "__fish_flar_using_subcommand platform" -l id -d 'The machine\'s platform id, from uname -i' -r
complete -c flar -n "__fish_flar_using_subcommand platform" -l machine -d 'The machine\'s type, from uname -m' -r
complete -c flar -n "__fish_flar_using_subcommand platform" -l threads -d 'The number of threads for each stage of the work [default: the number of cores]' -r
complete -c flar -n "__fish_flar_using_subcommand platform" -l spool -d 'The directory for temporary copies of data that flar must read twice [default: $TMPDIR, or /var/tmp]' -r -F
complete -c flar -n "__fish_flar_using_subcommand platform" -l charset -d 'The encoding of names and text that are not UTF-8, such as EUC-JP or KOI8-R [default: the image\'s locale]' -r
complete -c flar -n "__fish_flar_using_subcommand platform" -l boot-env -d 'For a ZFS image, read this boot environment or dataset; NAME@SNAPSHOT is an earlier state [default: the only one]' -r
complete -c flar -n "__fish_flar_using_subcommand platform" -l trust -d 'Read only archives that are signed with a key in this file, which has the "allowed signers" format of ssh-keygen' -r
complete -c flar -n "__fish_flar_using_subcommand platform" -l ca-file -d 'For HTTPS, trust only the certificates in FILE' -r -F
complete -c flar -n "__fish_flar_using_subcommand platform" -l timeout -d 'For HTTP, reconnect if no data comes for this many seconds; 0 means never' -r
complete -c flar -n "__fish_flar_using_subcommand platform" -l retries -d 'For HTTP, give up after this many retries in a row that bring no data' -r
complete -c flar -n "__fish_flar_using_subcommand platform" -l json -d 'Print JSON'
complete -c flar -n "__fish_flar_using_subcommand platform" -s q -l quiet -d 'Print only warnings and errors'
complete -c flar -n "__fish_flar_using_subcommand platform" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c flar -n "__fish_flar_using_subcommand clustertoc" -l platform -d 'The platform name for the built-in test "platform" [default: uname -i]' -r
complete -c flar -n "__fish_flar_using_subcommand clustertoc" -l tests -d 'The directory that holds the other tests; flar runs each one without a shell, with one argument' -r -F
complete -c flar -n "__fish_flar_using_subcommand clustertoc" -l expand -d 'Print the packages of this cluster or metacluster, and of all clusters in it' -r
complete -c flar -n "__fish_flar_using_subcommand clustertoc" -l threads -d 'The number of threads for each stage of the work [default: the number of cores]' -r
complete -c flar -n "__fish_flar_using_subcommand clustertoc" -l spool -d 'The directory for temporary copies of data that flar must read twice [default: $TMPDIR, or /var/tmp]' -r -F
complete -c flar -n "__fish_flar_using_subcommand clustertoc" -l charset -d 'The encoding of names and text that are not UTF-8, such as EUC-JP or KOI8-R [default: the image\'s locale]' -r
complete -c flar -n "__fish_flar_using_subcommand clustertoc" -l boot-env -d 'For a ZFS image, read this boot environment or dataset; NAME@SNAPSHOT is an earlier state [default: the only one]' -r
complete -c flar -n "__fish_flar_using_subcommand clustertoc" -l trust -d 'Read only archives that are signed with a key in this file, which has the "allowed signers" format of ssh-keygen' -r
complete -c flar -n "__fish_flar_using_subcommand clustertoc" -l ca-file -d 'For HTTPS, trust only the certificates in FILE' -r -F
complete -c flar -n "__fish_flar_using_subcommand clustertoc" -l timeout -d 'For HTTP, reconnect if no data comes for this many seconds; 0 means never' -r
complete -c flar -n "__fish_flar_using_subcommand clustertoc" -l retries -d 'For HTTP, give up after this many retries in a row that bring no data' -r
complete -c flar -n "__fish_flar_using_subcommand clustertoc" -l check -d 'Check the table against clustertoc(4), without running any test; errors give status 4'
complete -c flar -n "__fish_flar_using_subcommand clustertoc" -l json -d 'Print JSON'
complete -c flar -n "__fish_flar_using_subcommand clustertoc" -s q -l quiet -d 'Print only warnings and errors'
complete -c flar -n "__fish_flar_using_subcommand clustertoc" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c flar -n "__fish_flar_using_subcommand completions" -s h -l help -d 'Print help'
complete -c flar -n "__fish_flar_using_subcommand help; and not __fish_seen_subcommand_from create install deploy list extract mount info verify sign diff convert edit system packages split combine platform clustertoc completions help" -f -a "create" -d 'Capture a master system as a Flash archive'
complete -c flar -n "__fish_flar_using_subcommand help; and not __fish_seen_subcommand_from create install deploy list extract mount info verify sign diff convert edit system packages split combine platform clustertoc completions help" -f -a "install" -d 'Install archives into a directory or mounted file system'
complete -c flar -n "__fish_flar_using_subcommand help; and not __fish_seen_subcommand_from create install deploy list extract mount info verify sign diff convert edit system packages split combine platform clustertoc completions help" -f -a "deploy" -d 'Make a bootable disk from archives of a Linux system'
complete -c flar -n "__fish_flar_using_subcommand help; and not __fish_seen_subcommand_from create install deploy list extract mount info verify sign diff convert edit system packages split combine platform clustertoc completions help" -f -a "list" -d 'List the files in an image'
complete -c flar -n "__fish_flar_using_subcommand help; and not __fish_seen_subcommand_from create install deploy list extract mount info verify sign diff convert edit system packages split combine platform clustertoc completions help" -f -a "extract" -d 'Extract files from an image'
complete -c flar -n "__fish_flar_using_subcommand help; and not __fish_seen_subcommand_from create install deploy list extract mount info verify sign diff convert edit system packages split combine platform clustertoc completions help" -f -a "mount" -d 'Show an image as a read-only file system'
complete -c flar -n "__fish_flar_using_subcommand help; and not __fish_seen_subcommand_from create install deploy list extract mount info verify sign diff convert edit system packages split combine platform clustertoc completions help" -f -a "info" -d 'Print an archive\'s keywords, or list its files'
complete -c flar -n "__fish_flar_using_subcommand help; and not __fish_seen_subcommand_from create install deploy list extract mount info verify sign diff convert edit system packages split combine platform clustertoc completions help" -f -a "verify" -d 'Check that archives are complete and not damaged'
complete -c flar -n "__fish_flar_using_subcommand help; and not __fish_seen_subcommand_from create install deploy list extract mount info verify sign diff convert edit system packages split combine platform clustertoc completions help" -f -a "sign" -d 'Sign an archive with an SSH key'
complete -c flar -n "__fish_flar_using_subcommand help; and not __fish_seen_subcommand_from create install deploy list extract mount info verify sign diff convert edit system packages split combine platform clustertoc completions help" -f -a "diff" -d 'Show what was added, removed and changed between two images'
complete -c flar -n "__fish_flar_using_subcommand help; and not __fish_seen_subcommand_from create install deploy list extract mount info verify sign diff convert edit system packages split combine platform clustertoc completions help" -f -a "convert" -d 'Convert between Flash, tar and cpio archives'
complete -c flar -n "__fish_flar_using_subcommand help; and not __fish_seen_subcommand_from create install deploy list extract mount info verify sign diff convert edit system packages split combine platform clustertoc completions help" -f -a "edit" -d 'Change the keywords of an archive'
complete -c flar -n "__fish_flar_using_subcommand help; and not __fish_seen_subcommand_from create install deploy list extract mount info verify sign diff convert edit system packages split combine platform clustertoc completions help" -f -a "system" -d 'Show which system an image holds, and where it will boot'
complete -c flar -n "__fish_flar_using_subcommand help; and not __fish_seen_subcommand_from create install deploy list extract mount info verify sign diff convert edit system packages split combine platform clustertoc completions help" -f -a "packages" -d 'List or check the Solaris packages in an image'
complete -c flar -n "__fish_flar_using_subcommand help; and not __fish_seen_subcommand_from create install deploy list extract mount info verify sign diff convert edit system packages split combine platform clustertoc completions help" -f -a "split" -d 'Write the sections of an archive as separate files'
complete -c flar -n "__fish_flar_using_subcommand help; and not __fish_seen_subcommand_from create install deploy list extract mount info verify sign diff convert edit system packages split combine platform clustertoc completions help" -f -a "combine" -d 'Make an archive from the files that split wrote'
complete -c flar -n "__fish_flar_using_subcommand help; and not __fish_seen_subcommand_from create install deploy list extract mount info verify sign diff convert edit system packages split combine platform clustertoc completions help" -f -a "platform" -d 'List Solaris platform definitions, or find a machine\'s platform group'
complete -c flar -n "__fish_flar_using_subcommand help; and not __fish_seen_subcommand_from create install deploy list extract mount info verify sign diff convert edit system packages split combine platform clustertoc completions help" -f -a "clustertoc" -d 'Resolve, expand or check a Solaris cluster table'
complete -c flar -n "__fish_flar_using_subcommand help; and not __fish_seen_subcommand_from create install deploy list extract mount info verify sign diff convert edit system packages split combine platform clustertoc completions help" -f -a "completions" -d 'Print a completion script for a shell'
complete -c flar -n "__fish_flar_using_subcommand help; and not __fish_seen_subcommand_from create install deploy list extract mount info verify sign diff convert edit system packages split combine platform clustertoc completions help" -f -a "help" -d 'Print this message or the help of the given subcommand(s)'
