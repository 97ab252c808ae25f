//! Status 0 means that nothing was lost.

mod live;
