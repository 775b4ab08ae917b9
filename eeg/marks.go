package eeg

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// This file decides, for all formats, which events mark bad data and which mark a join.

// MarksBad reports whether e marks bad data. As in MNE-Python, its text then begins with
// "BAD", in upper or lower case. That may follow "Comment/", since MNE-Python exports each
// annotation to BrainVision as a marker of the type Comment. As people write comments too,
// no letter may then follow: "Comment/BAD_move" is a mark, and "Comment/badminton" is not.
func (e Event) MarksBad() bool {
	text := markText(e.Text)
	rest, beginsWithBad := strings.CutPrefix(text, "bad")
	markerTypes := strings.TrimSuffix(strings.ToLower(e.Text), text)
	next, _ := utf8.DecodeRuneInString(rest)
	isWordInComment := strings.Contains(markerTypes, "comment") && unicode.IsLetter(next)
	return beginsWithBad && !isWordInComment
}

// MarksJoin reports whether e marks a place where two pieces of data were joined. Its text
// is then EEGLAB's "boundary", or MNE-Python's "BAD boundary" or "EDGE boundary". Case is
// ignored, and "Comment/" may come first, as for [Event.MarksBad].
//
// Package eegfile lists such a place in the recording's Gaps, and keeps the event. The
// methods of a Recording heed only its Gaps.
func (e Event) MarksJoin() bool {
	text := markText(e.Text)
	text = strings.TrimPrefix(text, "bad interval/") // BrainVision's type for a bad span
	// Package eegfile adds to "EDGE boundary" what kind of join it is.
	return text == "boundary" || text == "bad boundary" || strings.HasPrefix(text, "edge boundary")
}

// markText returns an event's text in lower case, without the marker types that it gains
// on its way through BrainVision files. MNE-Python reads a marker as "type/description",
// also if the type is empty, and writes that whole text as a Comment.
func markText(text string) string {
	text = strings.ToLower(text)
	for {
		markerType, description, hasType := strings.Cut(text, "/")
		if !hasType || (markerType != "" && markerType != "comment") {
			return text
		}
		text = description
	}
}
