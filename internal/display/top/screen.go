package top

import (
	"bufio"
	"context"
	"errors"
	"io"
	"os"
	"strings"
	"time"

	"github.com/mattn/go-runewidth"
	"golang.org/x/term"
)

// Sequences that a terminal understands.
const (
	enterScreen = "\x1b[?1049h\x1b[?25l\x1b[?7l" // the alternate screen, without cursor or wrapping
	leaveScreen = "\x1b[?7h\x1b[?25h\x1b[?1049l"
	home        = "\x1b[H"
	eraseLine   = "\x1b[2K"
	eraseBelow  = "\x1b[J"
)

// sizeCheck is how often to look at the window's size. Not every system has a signal for it.
const sizeCheck = 100 * time.Millisecond

// Show takes over the terminal until the user quits or the updates end, and leaves it as it was.
func Show(ctx context.Context, keyboard, tty *os.File, opts Options) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	s := screen{tty: tty}
	keys := make(chan string)
	if fd := int(keyboard.Fd()); term.IsTerminal(fd) {
		state, err := term.MakeRaw(fd)
		if err != nil {
			return err
		}
		defer func() { _ = term.Restore(fd, state) }() // nothing else is left to try
		go readKeys(ctx, keyboard, keys)               // a read cannot be interrupted, so this ends with the process
	}
	_, _ = io.WriteString(tty, enterScreen) // a failure shows at the first frame
	defer func() { _, _ = io.WriteString(tty, leaveScreen) }()

	readings, ended := make(chan reading), make(chan error, 1)
	go func() {
		ended <- opts.poll(ctx, func(r reading) error {
			select {
			case readings <- r:
			case <-ctx.Done():
			}
			return nil
		})
	}()
	tick := time.NewTicker(sizeCheck)
	defer tick.Stop()
	for {
		select {
		case err := <-ended:
			return err
		case s.reading = <-readings:
		case key := <-keys:
			if s.press(key) {
				cancel()
			}
		case <-tick.C:
			if width, height := s.size(); width == s.width && height == s.height {
				continue
			}
		}
		if err := s.draw(); err != nil {
			cancel()
			return errors.Join(err, <-ended)
		}
	}
}

// readKeys sends each key, as one character or one escape sequence.
func readKeys(ctx context.Context, keyboard io.Reader, keys chan<- string) {
	in := bufio.NewReader(keyboard)
	for key := ""; ; {
		b, err := in.ReadByte()
		if err != nil {
			return
		}
		key += string(b)
		if key[0] == '\x1b' && in.Buffered() > 0 && (len(key) <= 2 || b < '@') {
			continue
		}
		select {
		case keys <- key:
			key = ""
		case <-ctx.Done():
			return
		}
	}
}

type screen struct {
	tty *os.File
	reading
	view
}

// press acts on a key, and reports whether it was one that quits.
func (s *screen) press(key string) (quit bool) {
	switch key {
	case "q", "Q", "\x03", "\x04":
		return true
	case "j", "\x1b[B":
		s.skip++
	case "k", "\x1b[A":
		s.skip--
	case " ", "\x1b[6~":
		s.skip += s.height / 2
	case "b", "\x1b[5~":
		s.skip -= s.height / 2
	}
	return false
}

func (s *screen) size() (width, height int) {
	width, height, err := term.GetSize(int(s.tty.Fd()))
	if err != nil || width == 0 || height == 0 {
		return 80, 24
	}
	return width, height
}

func (s *screen) draw() error {
	if s.status == nil {
		return nil
	}
	s.width, s.height = s.size()
	var rows []string
	for _, l := range frame(s.reading, &s.view) {
		rows = append(rows, eraseLine+l.style.apply(runewidth.Truncate(l.text, s.width, "…")))
	}
	text := home + strings.Join(rows, "\r\n")
	if len(rows) < s.height {
		text += "\r\n" + eraseBelow
	}
	_, err := io.WriteString(s.tty, text)
	return err
}

// A style is an attribute and a colour. Nothing is said by colour alone.
type style struct{ attribute, colour string }

var (
	strong  = style{attribute: "1"}
	faint   = style{attribute: "2"}
	inverse = style{attribute: "7"}
	hot     = style{"1", ";33"}
	alarm   = style{"1", ";31"}
)

func (s style) apply(text string) string {
	if s.attribute == "" {
		return text
	}
	if os.Getenv("NO_COLOR") != "" {
		s.colour = ""
	}
	return "\x1b[" + s.attribute + s.colour + "m" + text + "\x1b[m"
}
