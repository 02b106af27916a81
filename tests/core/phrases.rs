use local_first_identity::local_first::Secret;
use local_first_identity::phrase::{PhraseError, from_secret, to_secret};

fn sample() -> (Secret, Vec<String>) {
    let secret = Secret::from_bytes(&std::array::from_fn::<u8, 32, _>(|at| at as u8 * 7)).unwrap();
    let words = from_secret(&secret)
        .unwrap()
        .split(' ')
        .map(str::to_owned)
        .collect();
    (secret, words)
}

#[test]
fn the_zero_secret_is_the_first_word_and_a_checksum() {
    let phrase = from_secret(&Secret::from_bytes(&[0; 32]).unwrap()).unwrap();
    assert_eq!(*phrase, "abandon ".repeat(23) + "art");
}

#[test]
fn a_numbered_list_is_put_in_order_however_it_is_shuffled_and_spaced() {
    let mut random = fastrand::Rng::with_seed(39);
    let (secret, words) = sample();
    for _ in 0..200 {
        let mark = random.choice([". ", ") ", ".", "", ":\t"]).unwrap();
        let gap = random
            .choice([" ", "\r\n", "\u{a0}", ", ", "\u{200b}"])
            .unwrap();
        let mut items: Vec<_> = (random.usize(..=1)..)
            .zip(&words)
            .map(|(number, word)| format!("{number}{mark}{word}"))
            .collect();
        random.shuffle(&mut items);
        let pasted = format!("\u{feff}{}", items.join(gap).to_uppercase());
        assert_eq!(
            to_secret(&pasted).unwrap().to_text(),
            secret.to_text(),
            "{pasted}"
        );
    }
}

#[test]
fn accents_soft_hyphens_and_wide_letters_are_folded() {
    let (secret, words) = sample();
    let pasted = words.join(" ").replace('e', "é\u{ad}").replace('a', "ａ");
    assert_eq!(to_secret(&pasted).unwrap().to_text(), secret.to_text());
}

#[test]
fn every_word_can_be_cut_to_four_letters_and_no_fewer() {
    for index in 0..2048_u16 {
        let mut bytes = [0; 32];
        bytes[..2].copy_from_slice(&(index << 5).to_be_bytes());
        let secret = Secret::from_bytes(&bytes).unwrap();
        let phrase = from_secret(&secret).unwrap();
        let plate: Vec<_> = phrase.split(' ').map(|word| format!("{word:.4}")).collect();
        let read = to_secret(&plate.join(" ").to_uppercase()).unwrap();
        assert_eq!(read.to_text(), secret.to_text());
    }
    let error = to_secret(&("aba ".repeat(23) + "art")).unwrap_err();
    assert!(matches!(error, PhraseError::Word { position: 1, .. }));
}

#[test]
fn each_fault_has_its_error() {
    let (_, words) = sample();
    let fault = |phrase: String| to_secret(&phrase).unwrap_err();
    assert_eq!(
        fault(words[1..].join(" ")),
        PhraseError::Length { found: 23 }
    );
    assert_eq!(
        fault(format!("2. 1. {}", words.join(" "))),
        PhraseError::Numbering
    );
    assert_eq!(fault("abandon ".repeat(24)), PhraseError::Checksum);
    assert_eq!(fault("abandon ".repeat(24)).code(), "invalid-checksum");
}

#[test]
fn a_typo_gets_the_nearest_words_and_stays_out_of_the_message() {
    let suggestions = |typo: &str| {
        let error = to_secret(&format!("zoo {typo} {}", "zoo ".repeat(22))).unwrap_err();
        assert_eq!(
            format!("{error:?}"),
            "Word 2 is not in the BIP-39 English wordlist"
        );
        match error {
            PhraseError::Word { suggestions, .. } => suggestions,
            other => panic!("{other}"),
        }
    };
    for (typo, word) in [
        ("abnadon", "abandon"),
        ("mosqu", "mosquito"),
        ("umbrxxxxxx", "umbrella"),
        ("g1raffe", "giraffe"),
    ] {
        assert_eq!(suggestions(typo)[0], word);
    }
    assert_eq!(suggestions("cax").len(), 5);
    assert!(suggestions("qqqqqq").is_empty() && suggestions(&"abandon".repeat(3)).is_empty());
}
