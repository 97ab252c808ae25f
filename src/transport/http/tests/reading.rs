//! Getting the right bytes, or an error, from servers that drop, stall, ignore ranges or change the file.

use std::io::Read;
use std::time::Duration;

use super::server::{FILE, File, STYLES, Server, Style, status};
use super::{SETTINGS, Settings, assert_fails, assert_reads, open, open_with, read};

#[test]
fn files_of_any_length_are_read_from_any_server() {
    for style in STYLES {
        for len in [0, 1, 65_535, 65_536, 65_537, 300_000] {
            let file = File { len, style, ..FILE };
            let server = file.serve();
            let remote = open(&server.url()).unwrap();
            assert_eq!(remote.serves_ranges(), style == Style::Ranges);
            assert!(remote.len().is_none_or(|known| known == len));
            assert_reads(&remote, file);
            assert!(read(remote.read_range(len / 2..len)).unwrap() == file.bytes(len / 2..len));
            assert_fails(read(remote.read_range(len / 2..len + 1)), "ends before");
        }
    }
}

#[test]
fn only_what_is_read_is_requested() {
    let server = File { len: 1 << 30, ..FILE }.serve();
    let remote = open(&server.url()).unwrap();
    read(remote.read_header().take(100_000)).unwrap();
    drop(remote.read_range(0..1 << 30));
    read(remote.read_range(500_000..900_000)).unwrap();
    let requests = server.requests();
    let ranges: Vec<_> = requests.iter().map(|request| request.range().unwrap()).collect();
    assert_eq!(ranges, [0..65_536, 65_536..131_072, 500_000..900_000]);
    assert_eq!(requests[2].header("if-range"), Some("\"1\""));
    assert_eq!(requests[2].header("accept-encoding"), Some("identity"));
}

#[test]
fn one_response_is_enough_where_ranges_are_ignored() {
    for style in [Style::IgnoresRanges, Style::Chunked] {
        let server = File { style, ..FILE }.serve();
        assert_reads(&open(&server.url()).unwrap(), FILE);
        assert_eq!(server.requests().len(), 1);
    }
}

#[test]
fn a_whole_download_is_one_request_and_one_more_for_each_break() {
    for (cut, ranges) in [(u64::MAX, vec![None]), (100_000, vec![None, Some(100_000..300_000), Some(200_000..300_000)])]
    {
        let server = File { cut, ..FILE }.serve();
        assert_reads(&open_with(&server.url(), &Settings { reads_whole: true, ..SETTINGS }, &[]).unwrap(), FILE);
        assert_eq!(server.requests().iter().map(|request| request.range()).collect::<Vec<_>>(), ranges);
    }
}

#[test]
fn dropped_connections_are_resumed_for_as_long_as_there_is_progress() {
    for style in STYLES {
        for validator in [FILE.validator, None] {
            let file = File { style, validator, ..FILE };
            let server = Server::new(move |request, stream| {
                let cut = if style == Style::Ranges { 60_000 } else { 55_555 * (request.number as u64 + 1) };
                File { cut, ..file }.send(request, stream)
            });
            assert_reads(&open_with(&server.url(), &Settings { retries: 1, ..SETTINGS }, &[]).unwrap(), file);
        }
    }
}

#[test]
fn a_body_cut_short_is_an_error() {
    for style in STYLES {
        let server = Server::new(move |request, stream| {
            File { style, cut: if request.number == 0 { 100_000 } else { 0 }, ..FILE }.send(request, stream)
        });
        assert_fails(read(open(&server.url()).unwrap().read_header()), "gave up after 3 attempts");
    }
}

#[test]
fn a_changed_file_is_refused() {
    let unmarked = File { validator: None, ..FILE };
    let dated = |date| File { validator: Some(("Last-Modified", date)), ..FILE };
    let weak = File { validator: Some(("ETag", "W/\"1\"")), ..FILE };
    for (old, new) in [
        (FILE, File { validator: Some(("ETag", "\"2\"")), ..FILE }),
        (FILE, unmarked),
        (dated("Mon, 01 Jan 2024 00:00:00 GMT"), dated("Tue, 02 Jan 2024 00:00:00 GMT")),
        (unmarked, File { len: 400_000, ..unmarked }),
        (unmarked, File { len: 10, ..unmarked }),
        (unmarked, File { edited_from: 99_999, ..unmarked }),
        (weak, File { edited_from: 99_999, ..weak }),
    ] {
        for style in [Style::Ranges, Style::IgnoresRanges] {
            let server = Server::new(move |request, stream| {
                let file = match (request.number, style) {
                    (0, Style::Ranges) => old,
                    (0, _) => File { cut: 100_000, ..old },
                    (1, Style::Ranges) => File { cut: 100_000 - request.range().unwrap().start, ..old },
                    _ => new,
                };
                File { style, ..file }.send(request, stream)
            });
            assert_fails(read(open(&server.url()).unwrap().read_header()), "has changed");
        }
    }
}

#[test]
fn a_stalled_connection_is_replaced() {
    let settings = Settings { stall_timeout: Duration::from_millis(200), retries: 20, ..SETTINGS };
    let server = Server::new(|request, stream| {
        File { cut: if request.number == 1 { 1000 } else { u64::MAX }, ..FILE }.send(request, stream)?;
        // Silent until the client hangs up.
        stream.read(&mut [0]).map(drop)
    });
    assert_reads(&open_with(&server.url(), &settings, &[]).unwrap(), FILE);

    let silent = Server::new(|_, stream| stream.read(&mut [0]).map(drop));
    assert_fails(open_with(&silent.url(), &Settings { retries: 0, ..settings }, &[]), "stall timeout");
}

#[test]
fn offsets_pass_4_gib() {
    let file = File { len: 5 << 30, cut: 70_000, ..FILE };
    let server = file.serve();
    let remote = open(&server.url()).unwrap();
    assert_eq!(remote.len(), Some(5 << 30));
    let range = (4 << 30) - 1000..(4 << 30) + 100_000;
    assert!(read(remote.read_range(range.clone())).unwrap() == file.bytes(range));
    assert_eq!(server.requests()[2].range().unwrap().start, (4 << 30) + 69_000);
}

#[test]
fn a_wrong_content_range_is_refused() {
    for range in ["bytes 1-5/9", "bytes 0-4/3", "bytes 0-3/9", "bytes 0-18446744073709551615/*", "lines 0-4/9", ""] {
        let server = Server::new(move |_, stream| {
            write!(stream, "HTTP/1.1 206 X\r\nContent-Range: {range}\r\nContent-Length: 5\r\n\r\n12345")
        });
        assert_fails(open(&server.url()), "Content-Range");
    }
}

#[test]
fn short_parts_and_parts_with_status_200_are_continued() {
    for code in [200, 206] {
        let server = Server::new(move |request, stream| {
            let at = request.range().unwrap().start;
            write!(stream, "HTTP/1.1 {code} X\r\nContent-Range: bytes {at}-{at}/3\r\nETag: \"1\"\r\n")?;
            write!(stream, "Connection: close\r\nContent-Length: 1\r\n\r\n{at}")
        });
        assert_eq!(read(open(&server.url()).unwrap().read_header()).unwrap(), b"012");
    }
}

#[test]
fn only_passing_statuses_are_retried() {
    for (code, attempts) in [(204, 1), (401, 1), (404, 1), (408, 3), (429, 3), (503, 3)] {
        let server = Server::new(move |_, stream| status(stream, code, ""));
        assert_fails(open(&format!("http://me:secret@{}/a?secret", server.address)), &format!("HTTP {code}"));
        assert_eq!(server.requests().len(), attempts);
    }
}

#[test]
fn a_refused_first_connection_is_not_retried() {
    // The near end of a connection holds a port on which nothing listens.
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let holder = std::net::TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    let error = open(&format!("http://{}/", holder.local_addr().unwrap())).err().unwrap();
    assert!(error.to_string().starts_with("the connection was refused"), "{error}");
}

#[test]
fn retry_after_is_seconds_or_a_date_by_the_servers_clock() {
    for (asked, seconds) in [
        ("120", 120),
        ("Sun, 06 Nov 1994 08:49:37 GMT", 37),
        ("Sunday, 06-Nov-94 08:49:37 GMT", 37),
        ("Sun Nov  6 08:49:37 1994", 37),
        ("Sun, 06 Nov 1994 08:00:00 GMT", 0),
        ("soon", 0),
    ] {
        let headers = [("retry-after", asked), ("date", "Sun, 06 Nov 1994 08:49:00 GMT")];
        let headers = headers.into_iter().map(|(name, value)| (name.parse().unwrap(), value.parse().unwrap()));
        let headers = ureq::http::HeaderMap::from_iter::<Vec<(ureq::http::HeaderName, _)>>(headers.collect());
        assert_eq!(super::super::client::retry_after(&headers), Duration::from_secs(seconds), "{asked}");
    }
}

#[test]
fn no_date_is_sent_in_if_range_beside_a_weak_tag() {
    let file = File { validator: Some(("ETag", "W/\"1\"\r\nLast-Modified: Mon, 01 Jan 2024 00:00:00 GMT")), ..FILE };
    let server = file.serve();
    assert_reads(&open(&server.url()).unwrap(), file);
    let requests = server.requests();
    assert!(requests.len() > 1 && requests.iter().all(|request| request.header("if-range").is_none()));
}

#[test]
fn with_no_digests_another_copy_is_read_in_one_response_if_it_starts_the_same() {
    for edited_from in [u64::MAX, 60_000] {
        let server = Server::new(move |request, stream| {
            let other = File { validator: Some(("ETag", "\"2\"")), edited_from, ..FILE };
            if request.number % 2 == 0 { FILE } else { other }.send(request, stream)
        });
        let remote = open(&server.url()).unwrap();
        if edited_from == u64::MAX {
            assert_reads(&remote, FILE);
            assert_eq!(server.requests().len(), 2);
        } else {
            assert_fails(read(remote.read_header()), "has changed");
        }
    }
}
