//! Every kind of image that people have, through every verb that reads.

mod attributes;
mod charsets;
mod ends;
mod library;
mod links;
mod random_trees;
mod spans;
mod wrappers;
mod wrong;
