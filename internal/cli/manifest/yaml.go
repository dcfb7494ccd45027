package manifest

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"

	"github.com/sorohook/sorohook/internal/typed"
)

// maxAliased bounds what aliases may add to a file, since each level of them can multiply it.
const maxAliased = 5_000_000

// Editors allow comments in JSON. In YAML such a line could be part of a value.
var (
	jsonStart   = regexp.MustCompile(`^(?:\s*//.*)*\s*\{`)
	jsonComment = regexp.MustCompile(`(?m)^[ \t]*//.*`)
)

// parseTree reads YAML, and so JSON too.
func parseTree(text string) (*node, error) {
	if jsonStart.MatchString(text) {
		text = jsonComment.ReplaceAllString(text, "")
	}
	file, err := parser.ParseBytes([]byte(strings.TrimSuffix(text, "\n")+"\n"), 0) // with no line end, the library drops a last tag
	if syntax, ok := errors.AsType[yaml.Error](err); ok && syntax.GetToken() != nil {
		return nil, syntaxFault(text, syntax)
	} else if err != nil {
		return nil, errors.New("it is neither YAML nor JSON") // the library's message would quote lines, and any secret on them
	}
	b := builder{anchors: map[string]anchor{}}
	var root *node
	for _, document := range file.Docs {
		if document.Body == nil || document.Body.Type() == ast.DirectiveType {
			continue
		}
		tree := b.build(document.Body)
		if root != nil {
			b.faults.add(tree, "a second document starts here; put all webhooks under one key, and all lists under another")
		}
		root = tree
	}
	if root == nil {
		return nil, errors.New("it is empty")
	}
	return root, b.faults.orNil()
}

const noBreakSpace = "the line has a no-break space, as text from a web page may"

// slips are the lines that people often write and YAML does not take, with the cure for each.
var slips = []struct {
	line *regexp.Regexp
	cure string
}{
	{regexp.MustCompile(`^ *\t`), "indent with spaces, not tabs"},
	{regexp.MustCompile(`^[\s-]*\x{a0}|:\x{a0}`), noBreakSpace},
	{regexp.MustCompile(`^(?:<{7}|={7}|>{7})`), "a merge conflict is not resolved"},
	{regexp.MustCompile(`[\[{,]\s*(?:\w+: )?\$\{`), "within brackets, put ${NAME} in quotes"},
	{regexp.MustCompile(`^[^"'{]*: [^"'{]*: |: [*@%>]\S*\s*$`), "put the value in quotes"},
}

func syntaxFault(text string, syntax yaml.Error) error {
	lines := strings.Split(text, "\n")
	line, message := min(max(syntax.GetToken().Position.Line, 1), len(lines)), syntax.GetMessage()
	for _, slip := range slips {
		if slip.line.MatchString(lines[line-1]) {
			message += "; " + slip.cure
			break
		}
	}
	return &typed.LineError{Line: line, Err: fmt.Errorf("it is not valid YAML: %s", message)}
}

// builder turns the library's tree into nodes, with aliases and merges resolved.
type builder struct {
	anchors        map[string]anchor
	built, aliased int // counts of nodes, as if each alias were written out
	faults         Faults
}

type anchor struct {
	value *node
	size  int
}

func (b *builder) build(source ast.Node) *node {
	b.built++
	n := &node{line: source.GetToken().Position.Line}
	switch source := source.(type) {
	case *ast.MappingNode:
		n.kind, n.children = mapping, b.pairs(source.Values)
	case *ast.MappingValueNode:
		n.kind, n.children = mapping, b.pairs([]*ast.MappingValueNode{source})
	case *ast.SequenceNode:
		n.kind = sequence
		for _, item := range source.Values {
			n.children = append(n.children, b.build(item))
		}
	case *ast.AnchorNode:
		before := b.built
		n = b.build(source.Value)
		b.anchors[source.Name.GetToken().Value] = anchor{n, b.built - before}
	case *ast.AliasNode:
		return b.alias(n, source.Value.GetToken().Value)
	case *ast.TagNode:
		if n = b.build(source.Value); source.Start.Value != "!!str" {
			b.faults.add(n, "a value that starts with ! must be in quotes")
		}
		n.quoted = true
	case *ast.LiteralNode:
		n.kind, n.text, n.quoted = scalar, source.Value.Value, true
	case *ast.NullNode:
		if source.Token.Type != token.ImplicitNullType {
			n.kind = null
		}
	case ast.ScalarNode:
		written := source.GetToken()
		n.kind, n.text, n.quoted = scalar, written.Value, written.Type == token.SingleQuoteType || written.Type == token.DoubleQuoteType
	default:
		b.faults.add(n, "a key must be a plain name")
	}
	return n
}

func (b *builder) alias(at *node, name string) *node {
	target, known := b.anchors[name]
	b.built, b.aliased = b.built+target.size, b.aliased+target.size
	switch {
	case !known:
		b.faults.add(at, "no anchor above has this alias's name; a value that starts with * must be in quotes")
	case b.aliased > maxAliased:
		b.faults.add(at, "aliases make the file too large")
		b.built, b.aliased = b.built-target.size, b.aliased-target.size
	default:
		return target.value
	}
	return at
}

// pairs puts a mapping's own keys first, since they win over merged ones. The library has refused any repeat among them.
func (b *builder) pairs(pairs []*ast.MappingValueNode) (children []*node) {
	var merged []*node
	for _, pair := range pairs {
		key, value := b.build(pair.Key), *b.build(pair.Value)
		switch {
		case pair.Key.IsMergeKey() && value.kind == sequence:
			merged = append(merged, value.children...)
		case pair.Key.IsMergeKey():
			merged = append(merged, &value)
		default:
			value.key, value.line = key.text, key.line
			children = append(children, &value)
		}
	}
	for _, source := range merged {
		if source.kind != mapping {
			b.faults.add(source, "<< merges only fields")
		}
		for _, child := range source.children {
			if !slices.ContainsFunc(children, func(other *node) bool { return other.key == child.key }) {
				children = append(children, child)
			}
		}
	}
	return children
}
