//! Tests of the real binary, each against an oracle that shares no code with it.

mod binary;
mod categories;
mod changing;
mod collation;
mod columns;
mod copies;
mod csv;
mod differential;
mod digits;
mod distinct_keys;
mod documents;
mod fields;
mod gnu_examples;
mod gnu_process;
mod integers;
mod lines;
mod long_keys;
mod memory;
mod merges;
mod moved;
mod pipelines;
mod reserved;
mod safety;
mod stats;
mod support;
mod terminal;
