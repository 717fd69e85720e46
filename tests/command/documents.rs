//! The help, the man page, the completions, and the examples in the documents.

use crate::support::*;
use std::path::Path;

#[allow(dead_code)]
#[path = "../../src/cli/definition.rs"]
mod definition;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn man_page() -> String {
    let command = definition::command();
    let notes = command.get_after_help().unwrap().to_string();
    let mut page = Vec::new();
    let man = clap_mangen::Man::new(command.after_help(None::<&str>))
        .title("DSORT")
        .date("2026-12-21")
        .manual("User Commands");
    man.render_title(&mut page).and_then(|()| man.render_name_section(&mut page)).unwrap();
    page.extend(b".SH SYNOPSIS\n\\fBdsort\\fR [\\fIOPTION\\fR]... [\\fIFILE\\fR]...\n");
    man.render_options_section(&mut page).unwrap();
    let mut page = String::from_utf8(page).unwrap().replace(r"\\", r"\e");
    for (heading, body) in notes.split("\n\n").filter_map(|section| section.split_once(":\n")) {
        page += &format!(".SH \"{}\"\n.nf\n{}\n.fi\n", heading.to_uppercase(), body.replace('-', "\\-"));
    }
    // mandoc wants no empty lines, and no text line longer than 80 bytes.
    let mut folded = String::new();
    for mut line in page.lines().filter(|line| !line.is_empty()) {
        while line.len() > 80
            && !line.starts_with(['.', ' '])
            && let Some(space) = line[..80].rfind(' ')
        {
            folded += &format!("{}\n", &line[..space]);
            line = &line[space + 1..];
            folded += if line.starts_with(['.', '\'']) { "\\&" } else { "" };
        }
        folded += &format!("{line}\n");
    }
    folded.replace(".br\n.br\n", ".br\n")
}

#[test]
fn the_man_page_is_current() {
    let path = Path::new(ROOT).join("man/dsort.1");
    if std::env::var_os("DSORT_UPDATE_MAN").is_some() {
        std::fs::write(&path, man_page()).unwrap();
    }
    assert!(
        std::fs::read_to_string(&path).unwrap() == man_page(),
        "stale: run DSORT_UPDATE_MAN=1 cargo test man_page"
    );
    if have_program("mandoc") {
        Scratch::new().run("mandoc", &["-T", "lint", path.to_str().unwrap()], "").gives("");
    }
}

#[test]
fn help_and_completions_name_every_option() {
    for request in ["--help", "--completions bash", "--completions zsh", "--completions fish"] {
        let text = String::from_utf8(dsort(request, "").stdout()).unwrap();
        for name in
            definition::GROUPS.iter().flat_map(|group| group.options).filter_map(definition::Opt::long)
        {
            assert!(
                text.contains(&format!("--{name}")) || text.contains(&format!("-l {name}")),
                "{request} lacks {name}"
            );
        }
    }
    for shell in ["bash", "zsh", "fish"].into_iter().filter(|shell| have_program(shell)) {
        Scratch::new()
            .sh(&format!("dsort --completions {shell} >script; HOME=$PWD {shell} -n script"))
            .gives("");
    }
    for kernel in kernels() {
        Scratch::new()
            .env("DSORT_ISA", kernel)
            .sh("dsort --version | tail -n1")
            .gives(format!("kernel: {kernel}\n"));
    }
}

#[test]
fn an_optional_value_is_completed_only_after_its_equals_sign() {
    let scratch = Scratch::new().file("data", "");
    for (typed, word, before, offered) in [
        ("--count d", "d", "--count", ""),
        ("--count=d", "d", "=", "desc"),
        ("--stats=", "", "--stats", "text json"),
    ] {
        let state =
            format!("COMP_LINE='dsort {typed}' COMP_POINT=99 COMP_WORDS=(dsort {typed}) COMP_CWORD=2");
        let call = format!("_dsort dsort '{word}' {before}; echo ${{COMPREPLY[*]}}");
        scratch
            .sh(&format!("source <(dsort --completions bash); {state}; {call}"))
            .gives(format!("{offered}\n"));
    }
    if have_program("fish") {
        let in_fish = "complete -C 'dsort --count d'; complete -C 'dsort --count=d'";
        let script = format!(
            "HOME=/dev/null fish -Nc \"dsort --completions fish | source; {in_fish}\" 2>&- | cut -f1"
        );
        scratch.sh(&script).gives("data\n--count=desc\n");
    }
    let zsh = String::from_utf8(dsort("--completions zsh", "").stdout()).unwrap();
    assert!(zsh.contains("--count=-[") && zsh.contains("]:COLUMN:_default'"));
}

#[test]
fn the_words_that_are_offered_are_those_that_are_accepted() {
    use definition::Takes::{Optional, Word};
    for option in definition::GROUPS.iter().flat_map(|group| group.options) {
        if let Word(_, offered @ [_, _, ..]) | Optional(_, offered @ [_, _, ..]) = option.takes {
            let refusal = dsort(&format!("--{}=?", option.name), "").stderr();
            let accepted: Vec<_> =
                refusal.lines().filter_map(|line| line.strip_prefix("  - '")?.strip_suffix('\'')).collect();
            assert_eq!(sorted(&accepted), sorted(offered), "--{}", option.name);
        }
    }
}

/// A `console` block holds commands after `$ `, each followed by all that it prints.
#[test]
fn the_examples_in_the_documents_hold() {
    let pages = std::fs::read_dir(Path::new(ROOT).join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let mut examples = 0;
    for page in
        pages.filter(|path| path.extension().unwrap() == "md").chain([Path::new(ROOT).join("README.md")])
    {
        let (text, scratch) = (std::fs::read_to_string(page).unwrap(), Scratch::new());
        scratch.run("cp", &["-R", &format!("{ROOT}/fixtures"), "."], "").gives("");
        for block in text.split("```console").skip(1).map(|rest| rest.split_once("\n```").unwrap().0) {
            for example in block.split("\n$ ").skip(1) {
                let (command, output) =
                    example.split_once('\n').map_or((example, String::new()), |(c, o)| (c, format!("{o}\n")));
                assert_eq!(
                    String::from_utf8_lossy(&scratch.sh(&format!("exec 2>&1; {command}")).output.stdout),
                    output,
                    "{command}"
                );
                examples += 1;
            }
        }
    }
    assert!(examples >= 20);
}
