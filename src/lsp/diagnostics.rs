//! Errors, warnings and violations, as the editor shows them.

use lsp_types::notification::PublishDiagnostics;
use lsp_types::{DiagnosticRelatedInformation, DiagnosticSeverity, PublishDiagnosticsParams};

use super::client::notify;
use super::document::Document;
use crate::diagnostic::Diagnostic;

pub fn publish(document: &Document) {
    let problems = document.problems().iter().map(|problem| convert(document, problem, "vsc"));
    // Verifying compiles too, and so repeats the warnings.
    let findings = document.findings.iter().filter(|finding| !document.problems().contains(finding));
    let diagnostics =
        problems.chain(findings.map(|finding| convert(document, finding, "vsc verify"))).collect();
    let (uri, version) = (document.uri.clone(), Some(document.version));
    notify::<PublishDiagnostics>(PublishDiagnosticsParams { uri, diagnostics, version });
}

/// The first label gives the range and the second line of the message. The others are related places.
pub fn convert(document: &Document, diagnostic: &Diagnostic, source: &str) -> lsp_types::Diagnostic {
    let mut lines = vec![diagnostic.message.clone()];
    lines.extend(diagnostic.labels.first().map(|label| label.message.clone()).filter(|it| !it.is_empty()));
    lines.extend(diagnostic.notes.iter().map(|note| format!("note: {note}")));
    lines.extend(diagnostic.help.iter().map(|help| format!("help: {help}")));
    let related = diagnostic.labels.iter().skip(1).map(|label| DiagnosticRelatedInformation {
        location: document.location(label.span),
        message: label.message.clone(),
    });
    lsp_types::Diagnostic {
        range: document.range(diagnostic.span().unwrap_or_default()),
        severity: Some(if diagnostic.is_error() {
            DiagnosticSeverity::ERROR
        } else {
            DiagnosticSeverity::WARNING
        }),
        source: Some(source.into()),
        message: lines.join("\n"),
        related_information: (diagnostic.labels.len() > 1).then(|| related.collect()),
        ..Default::default()
    }
}
