//! Archives from a web server on loopback. The client's finer points have tests of their own beside its code.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::support::Scratch;
use crate::support::build::find;
use crate::support::tree::noise;

#[derive(Clone, Copy, PartialEq)]
pub enum Habit {
    Sound,
    /// Hangs up after a megabyte of each response.
    Drops,
    /// Hangs up early once, and knows nothing of ranges.
    IgnoresRanges,
    /// As `Drops`, and has a new version of the file after a few requests.
    Changes,
    /// Three servers take turns, each with its own tag for the same bytes. They hang up as `Drops` does.
    RoundRobin,
    /// The URL is good for one request.
    Once,
}

/// Returns the URL, and the count of body bytes sent.
pub fn serve(file: Vec<u8>, habit: Habit) -> (String, Arc<AtomicUsize>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let (url, sent) =
        (format!("http://admin:hunter2@{}/a.flar", listener.local_addr().unwrap()), Arc::<AtomicUsize>::default());
    let counter = Arc::clone(&sent);
    let mut newer = file.clone();
    newer[find(&file, b"archive_id=") + "archive_id=".len()] ^= 1;
    std::thread::spawn(move || {
        for (number, mut stream) in listener.incoming().map(Result::unwrap).enumerate() {
            let request: Vec<String> =
                BufReader::new(&stream).lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
            let header = |name: &str| {
                request
                    .iter()
                    .find_map(|line| Some(line.split_once(": ").filter(|(key, _)| key.eq_ignore_ascii_case(name))?.1))
            };
            let (tag, file) = match habit {
                Habit::Changes if number > 2 => ("\"two\"", &newer),
                Habit::RoundRobin => (["\"a\"", "\"b\"", "\"c\""][number % 3], &file),
                _ => ("\"one\"", &file),
            };
            let range = header("range")
                .filter(|_| habit != Habit::IgnoresRanges && header("if-range").is_none_or(|known| known == tag));
            let range = range.and_then(|range| range.strip_prefix("bytes=")?.split_once('-'));
            let (status, body) = match range.map(|(first, last)| {
                (first.parse::<usize>().unwrap(), last.parse().unwrap_or(usize::MAX).min(file.len() - 1))
            }) {
                _ if habit == Habit::Once && number > 0 => ("410 Gone".to_owned(), &[][..]),
                _ if header("authorization") != Some("Basic YWRtaW46aHVudGVyMg==") => {
                    ("401 Unauthorized".to_owned(), &[][..])
                }
                Some((first, last)) => (
                    format!("206 Partial Content\r\nContent-Range: bytes {first}-{last}/{}", file.len()),
                    &file[first..=last],
                ),
                None => ("200 OK".to_owned(), &file[..]),
            };
            let hangs_up = matches!(habit, Habit::Drops | Habit::Changes | Habit::RoundRobin)
                || (habit == Habit::IgnoresRanges && number == 0);
            let part = &body[..if hangs_up { body.len().min(1 << 20) } else { body.len() }];
            counter.fetch_add(part.len(), Ordering::Relaxed);
            let head = format!(
                "HTTP/1.1 {status}\r\nETag: {tag}\r\nContent-Length: {}\r\nConnection: close\r\n\r\n",
                body.len()
            );
            // The client may rightly have gone.
            let _ = stream.write_all(head.as_bytes()).and_then(|()| stream.write_all(part));
        }
    });
    (url, sent)
}

fn served(habit: Habit) -> (Scratch, String, Arc<AtomicUsize>) {
    let scratch = Scratch::new();
    ["a", "z"].iter().for_each(|name| scratch.write(format!("master/{name}"), noise(3 << 20, 9)));
    scratch.write("master/middle", "wanted");
    scratch.script("master/etc/flash/postdeployment/tell", "echo from $FLASH_ARCHIVE");
    scratch.flar("create -n served -R master -c a.flar").ok();
    let (url, sent) = serve(scratch.read("a.flar"), habit);
    (scratch, url, sent)
}

#[test]
fn an_install_survives_dropped_connections_ignored_ranges_and_a_round_robin() {
    for habit in [Habit::Sound, Habit::Drops, Habit::IgnoresRanges, Habit::RoundRobin] {
        let (scratch, url, _) = served(habit);
        scratch
            .flar(&format!("install --run-scripts -R clone {url}"))
            .ok()
            .says("from http://127.0.0.1:")
            .never_says("hunter2");
        scratch.assert_same("master", "clone");
        scratch.flar(&format!("verify {url}")).ok().never_says("hunter2");
        assert_eq!(scratch.flar(&format!("extract -O {url} middle")).ok().out(), "wanted");
    }
}

#[test]
fn install_and_convert_need_only_one_request() {
    let (scratch, url, _) = served(Habit::Once);
    scratch.flar(&format!("install -R clone {url}")).ok().never_says("index");
    let (url, _) = serve(scratch.read("a.flar"), Habit::Once);
    scratch.sh(&format!("flar convert {url} b.flar; flar diff a.flar b.flar")).ok();
    scratch.assert_same("master", "clone");
}

#[test]
fn a_file_that_changes_on_the_server_fails_before_anything_is_written() {
    let (scratch, url, _) = served(Habit::Changes);
    scratch.flar(&format!("install -R clone {url}")).exits(1).says("changed").never_says("hunter2");
    assert!(!scratch.has("clone"));
}

#[test]
fn info_fetches_only_the_header_and_extract_only_its_chunks() {
    let (scratch, url, sent) = served(Habit::Sound);
    scratch.sh(&format!("flar info {url}; flar info -l {url}")).ok().prints("content_name=served").prints("middle");
    assert!(sent.swap(0, Ordering::Relaxed) <= 2 << 16);
    assert_eq!(scratch.flar(&format!("extract -O {url} middle")).ok().out(), "wanted");
    assert!(sent.load(Ordering::Relaxed) < 1_400_000);
}

#[test]
fn a_refusal_and_other_schemes_say_what_to_do_without_the_password() {
    let (scratch, url, _) = served(Habit::Sound);
    scratch.flar(&format!("info {}", url.replace("hunter2", "hunter3"))).exits(1).says("401").never_says("hunter3");
    scratch.flar("install -R clone nfs://server.invalid/export/a.flar").exits(1).says("mount");
    scratch
        .flar("install -R clone ftp://u:hunter2@server.invalid/a.flar")
        .exits(1)
        .says("curl")
        .says("| flar install")
        .never_says("hunter2");
}

#[test]
#[cfg(feature = "mount")]
#[ignore = "needs root and FUSE"]
fn a_mount_downloads_only_what_programs_read() {
    let scratch = Scratch::new();
    (0..12).for_each(|number| scratch.write(format!("m/{number}"), noise(1 << 20, number)));
    scratch.sh("flarcreate -n x -R m -c a.flar; flarcreate -n x -R m -c --no-index sun.flar").ok();
    let space = crate::mount::Namespace::new(&scratch);
    let (url, sent) = serve(scratch.read("a.flar"), Habit::Sound);
    space.sh(&format!("flar mount {url} mnt; ls -l mnt; cat /proc/mounts")).ok().never_says("hunter2");
    assert!(sent.load(Ordering::Relaxed) < 200_000);
    space.sh("cmp m/5 mnt/5").ok();
    assert!(sent.load(Ordering::Relaxed) < 5 << 20);
    space.sh("diff -r m mnt; umount mnt").ok();
    for (archive, habit) in [("sun.flar", Habit::Sound), ("a.flar", Habit::Drops), ("a.flar", Habit::IgnoresRanges)] {
        let (url, _) = serve(scratch.read(archive), habit);
        let ran = space.sh(&format!("flar mount {url} mnt; diff -r m mnt; umount mnt")).ok();
        assert_eq!(ran.0.stderr.contains("temporary copy"), habit == Habit::IgnoresRanges);
    }
}
