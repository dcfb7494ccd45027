package typed_test

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/sorohook/sorohook/internal/typed"
)

var withAddresses = strings.NewReplacer("ANN", ann, "BOB", bob, "ann", strings.ToLower(ann), "CUT", bob[:55])

// files maps each to ANN BOB, or to a phrase of its error.
var files = map[string]string{
	"ANN\nBOB": "",
	"# ours\n\n ann \r\nBOB # new\r\nANN\r\n": "",
	"ANN, BOB;":                             "",
	"- ANN\n- BOB":                          "",
	`["ANN","BOB"]`:                         "",
	`{"addresses":["ANN","BOB"],"total":2}`: "",
	"```text\nANN\nBOB\n```\n":              "",
	"address\nANN\nBOB":                     "",
	"Zoë's customers\n\nid;name;key\n1;Zoë;ANN\n;;\n2;\"B; b\";BOB": "",
	"name\tkey\nA a\tANN\nB\t=\"BOB\"":                              "",
	"sep=,\n#1001,ANN\n#1002,BOB":                                   "",
	" id | key\n----+----\n  1 | ANN\n  2 | BOB\n(2 rows)":          "",
	"Name  Key\n----  ---\nA a   ANN\nB     BOB":                    "",

	"ANN\nCUT":                   "!line 2: it is not a Stellar address",
	"name,key\na,ANN\nb,\nc,BOB": "!line 3: it has no address",
	"ANN\nbob*example.com":       "!line 2: it is a federation name",
	"from,to\nANN,BOB":           `!several columns hold addresses: "from" and "to"`,
	"key,name\nANN,\"A\nBOB,B\n": "!line 2: a quotation mark",
	"name\nnobody":               "!it has no G…, M… or C… address",
}

func TestFilesOfAddresses(t *testing.T) {
	for _, saved := range []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
	} {
		results := map[string]string{}
		for file, want := range files {
			if results[file] = want; want == "" {
				results[file] = "[" + ann + " " + bob + "]"
			}
		}
		check(t, func(file string) ([]string, error) {
			encoded, err := saved.NewEncoder().String(withAddresses.Replace(file))
			if err != nil {
				t.Fatal(err)
			}
			return typed.Addresses([]byte(encoded), "")
		}, results)
	}
}

func TestAColumnIsChosenByHeadingOrNumber(t *testing.T) {
	check(t, func(column string) ([]string, error) {
		return typed.Addresses([]byte(withAddresses.Replace("from,to\nANN,BOB")), column)
	}, map[string]string{"To": "[" + bob + "]", "1": "[" + ann + "]", "via": `!no column "via"`})
}

func FuzzAddresses(f *testing.F) {
	for file := range files {
		f.Add([]byte(withAddresses.Replace(file)), "")
	}
	f.Fuzz(func(t *testing.T, file []byte, column string) {
		addresses, _ := typed.Addresses(file, column)
		for _, address := range addresses {
			if again, err := typed.Member(address); err != nil || again != address {
				t.Errorf("it gave %q", address)
			}
		}
	})
}
