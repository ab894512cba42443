//! Tests of the built binary, as its users run it. One executable holds them all, to link once.

mod absurd;
mod answers;
mod architecture;
mod benchmarks;
mod coverage;
mod docs;
mod editor;
mod example;
mod explain;
mod export;
mod files;
mod formats;
mod generate;
mod graphs;
mod hard;
mod html;
mod json;
mod limits;
mod proofs;
mod replay;
mod reports;
mod run;
mod server;
mod server_verify;
mod support;
mod tools;
