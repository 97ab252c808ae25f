//! Differentials and layers on a clone.

mod fleet;
mod keep;
