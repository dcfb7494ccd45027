package dashboard_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/sim/simnet"
)

var (
	retake  = flag.Bool("retake", false, "write docs/dashboard.png")
	gallery = flag.String("gallery", "", "write pictures of the pages in light, in dark and on a phone to this `folder`")
)

func TestTheSceneOfTheScreenshot(t *testing.T) {
	p := openTab(startBrowser(t), t)
	id := simulateAnHour(p)
	p.setScheme("light")
	p.signIn()
	p.see("Healthy")
	p.snap("webhooks")
	p.visit("/events")
	p.see("Following")
	p.snap("events")
	p.visit("/webhooks/%d", id)
	p.see("Healthy", "Show as a table", "#1")
	p.snap("webhook")
	if *retake {
		p.save("../../../docs/dashboard.png")
	}
}

// simulateAnHour makes a webhook that had a short outage, and returns its id.
func simulateAnHour(p *tab) int64 {
	endpoint := servertest.NewEndpoint(p, nil)
	p.api.Do("PUT /lists/customers", "").Expect(http.StatusOK)
	p.api.Do("POST /lists/customers/add", fmt.Sprintf(`{"addresses":[%q]}`, recipient)).Expect(http.StatusOK)
	id := p.api.Create(endpoint.URL+"/hooks/deposits",
		`"name":"Customer deposits","description":"Simulated transfers to our customers","contracts":["native"],"events":["transfer"],"address_list":"customers",
		"data":[{"path":"amount","op":"gte","value":"10000000"}],"decode":true`).ID
	p.api.Create(endpoint.URL+"/hooks/supply", `"name":"Supply changes","contracts":["native"],"events":["mint","burn"],"verify":true`)
	for i := range int64(5) {
		p.server.Index(p, simnet.Transfer(simnet.Lumens(simnet.Passphrase), sender, recipient, 25_000_000*(i+1)))
	}
	endpoint.Await(5)

	database, random := p.openDatabase(), rand.New(rand.NewPCG(1, 2))
	for age := range int64(60) {
		delivered, failed := 42+int(14*math.Sin(float64(age)/7))+random.IntN(14), 0
		if age >= 21 && age <= 24 {
			delivered, failed = delivered/3, 14+random.IntN(14)
		}
		_, err := database.Exec(p.Context(), `INSERT INTO attempt_counts (webhook_id, minute, delivered, failed) VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING`,
			id, time.Now().Unix()/60-age, delivered, failed)
		if err != nil {
			p.Fatal(err)
		}
	}
	return id
}

// snap adds the page as it is to the gallery, if one was asked for.
func (p *tab) snap(name string) {
	p.Helper()
	if *gallery == "" {
		return
	}
	p.setScheme("dark")
	p.save(filepath.Join(*gallery, name+"-dark.png"))
	p.setScheme("light")
	run(p, chromedp.EmulateViewport(phoneWidth, phoneHeight))
	p.save(filepath.Join(*gallery, name+"-phone.png"))
	run(p, chromedp.EmulateViewport(desktopWidth, desktopHeight))
	p.save(filepath.Join(*gallery, name+".png"))
}

func (p *tab) save(path string) {
	p.Helper()
	const lossless = 100
	run(p, chromedp.Evaluate[chromedp.Void]("scrollTo(0, 0)"))
	if err := os.WriteFile(path, run(p, chromedp.FullScreenshot(lossless)), 0o644); err != nil {
		p.Fatal(err)
	}
}
