package ordering_test

import (
	"context"
	"fmt"
	"log"

	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/ordering"
	"github.com/unmix/unmix/simulate"
)

func ExampleBackend_Decompose() {
	noise := simulate.Gaussian()
	m, err := simulate.Mix(1, 5, 200000, noise, simulate.Uniform(), noise, simulate.Laplace(), noise)
	if err != nil {
		log.Fatal(err)
	}
	r, err := ordering.Backend{Top: 2}.Decompose(context.Background(), m.X, ica.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("excess kurtosis %.0f\n", r.Kurtosis)
	// Output: excess kurtosis [3 -1]
}
