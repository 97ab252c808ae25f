#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| flar_fuzz::zfs(data));
