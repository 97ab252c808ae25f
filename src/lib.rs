//! Create, inspect and install Solaris Flash archives.

mod pipeline;
