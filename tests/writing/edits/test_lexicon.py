from importlib.metadata import EntryPoint

import pytest

from optint_writing.edits import Edit, apply_edits, propose_edits, proposers
from optint_writing.edits.grammar import indefinite_article, verb_forms
from optint_writing.edits.rules import rules_by_first_word
from optint_writing.edits.words import _tags


def edited(text, **options):
    chosen = []
    for edit in propose_edits(text, **options):
        if not any(edit.overlaps(other) for other in chosen):
            chosen.append(edit)
    return apply_edits(text, chosen)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("We utilize the tool.", "We use the tool."),
        ("She utilizes the tool.", "She uses the tool."),
        ("They are utilizing the tool.", "They are using the tool."),
        ("He purchased a car.", "He bought a car."),
        ("It was purchased by a friend.", "It was bought by a friend."),
        ("We demonstrated that it works.", "We showed that it works."),
        ("We have already demonstrated that it works.", "We have already shown that it works."),
        ("Both photographs were lost.", "Both photos were lost."),
        ("It was an enormous task.", "It was a huge task."),
        ("An enormous dog barked.", "A huge dog barked."),
        ("It is a very old house.", "It is an old house."),
        ("It is an extremely useful trick.", "It is a useful trick."),
        ("She is a very honest judge.", "She is an honest judge."),
        ("In order to win, train.", "To win, train."),
        ("It rained. Basically, we stayed in.", "It rained. We stayed in."),
        ("It should be noted that iPhones break.", "iPhones break."),
        ("We left due to the fact that it rained.", "We left because it rained."),
        ("Basically, Anna was right.", "Anna was right."),
        ("It could potentially fail.", "It could fail."),
        ("It took approximately 30 days.", "It took about 30 days."),
        ("We received a total of 8,438 letters.", "We received 8,438 letters."),
        ('She said "yes" and it was very nice.', 'She said "yes" and it was nice.'),
        ("It's the dog's bowl and it's very big.", "It's the dog's bowl and it's big."),
    ],
)
def test_edits_get_inflection_capitals_and_articles_right(text, expected):
    assert edited(text) == expected


@pytest.mark.parametrize(
    "text",
    [
        "It is not very good.",
        "It isn't really hard.",
        "The very idea upset him.",
        "Is it really hard?",
        "The purchase was a mistake.",
        "After two failed attempts to win, he left.",
        "They had obtained a copy.",
        "It shows what the net needs in order to learn.",
        "What kind of useful tool is it?",
        "I would rather stay.",
        "We use one and they utilize the other.",
        "The condition is necessary and sufficient for this.",
        "It is probably true, and I think so.",
        'He said, "we utilize the very best tools in order to win."',
        "He said, “we utilize the tools” and left.",
        "He called it 'a very good start' on Monday.",
        'She began: "We utilize the tools. They are very good.',
        'and so we utilize the tools," she said.',
        "Run `utilize the tool` now.",
        "See example.com/numerous/things or @numerous people.",
        "We saw the Very Large Telescope.",
        "Additional Resources are below.",
        "It is VERY good.",
        "It is a very-high bar.",
        "It was tough. Really tough.",
        "It was (as they say) 'tough'. Really tough.",
        "We lost the approximately 50 hours of work.",
    ],
)
def test_no_edit_where_it_would_change_the_meaning_or_touch_what_is_not_ours(text):
    assert edited(text) == text


def test_titles_keep_their_own_capitals():
    assert edited("How to Utilize the Oven in Order to Bake", title=True) == "How to Use the Oven to Bake"
    assert edited("A Very Old House", title=True) == "An Old House"
    assert edited("Why we utilize the oven", title=True) == "Why we use the oven"


@pytest.mark.parametrize(
    ("article", "words"),
    [
        ("a", "useful unique European one-off huge usual uniform"),
        ("an", "hour honest old unusual unimportant ugly easy uninformed"),
        (None, "FBI 8 herb x-ray"),
    ],
)
def test_the_article_follows_the_sound(article, words):
    assert {indefinite_article(word) for word in words.split()} == {article}


def test_every_inflected_replacement_is_a_word_in_brills_list():
    verbs = {r.new.split()[0] for rules in rules_by_first_word().values() for r in rules if r.form == "base"}
    forms = {form for verb in verbs for form in verb_forms(verb).values() if form}
    assert len(forms) > 200
    assert forms - set(_tags()) <= {"grasps", "endangers", "discarding", "discards", "refilling", "refills"}


def shout(text, *, title=False):
    for old, new in (("Paris", "town"), ("12", "13"), ("quiet", "still"), ("slow", "calm")):
        if old in text:
            yield Edit(text.index(old), text.index(old) + len(old), old, new)


def test_another_proposer_cannot_touch_names_numbers_or_quotations():
    text = 'We spent 12 slow days in Paris, which was "quiet".'
    assert [edit.old for edit in propose_edits(text, proposers=[shout])] == ["slow"]


def test_installed_proposers_are_used_and_a_broken_one_is_left_out(monkeypatch, tmp_path):
    (tmp_path / "house_style.py").write_text(
        "from optint_writing.edits import Edit\n"
        "def propose(text, *, title=False):\n"
        "    yield Edit(0, 4, 'Slow', 'Calm')\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    group = proposers.ENTRY_POINT_GROUP
    entries = [EntryPoint("good", "house_style:propose", group), EntryPoint("bad", "house_style:gone", group)]
    monkeypatch.setattr(proposers, "entry_points", lambda group: entries)
    monkeypatch.setattr(proposers, "installed_proposers", proposers.installed_proposers.__wrapped__)
    with pytest.warns(UserWarning, match='"bad" failed'):
        assert edited("Slow days are very good.") == "Calm days are good."
