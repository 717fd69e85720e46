//! Tests of the real binary, each against an oracle that shares no code with it.

mod binary;
mod categories;
mod changing;
mod columns;
mod copies;
mod csv;
mod differential;
mod distinct_keys;
mod documents;
mod fields;
mod gnu_examples;
mod gnu_process;
mod integers;
mod lines;
mod memory;
mod moved;
mod pipelines;
mod reserved;
mod safety;
mod stats;
mod support;
mod terminal;
