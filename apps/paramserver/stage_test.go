package paramserver

import (
	"context"
	"errors"
	"math"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/runtime"
)

func smallState(t testing.TB, o Optimizer) *State {
	t.Helper()
	s, err := NewState(o, Tensor{"w", []int{2, 2}, []float32{1, -2, 3, 0.5}}, Tensor{"b", nil, []float32{0}})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// feed gives a stage the first chunks of a round, which has four.
func feed(t testing.TB, s *stage, round, chunks int, weight float32, sum []float32) {
	t.Helper()
	for index, v := range [][]float32{{2, weight}, sum[:2], sum[2:4], sum[4:]}[:chunks] {
		c := runtime.Chunk{Round: round, Index: index, Chunks: 4, Workers: 2, Op: "sum/float32", Body: agg.AppendDense(nil, v)}
		if _, err := s.add(nil, c); err != nil {
			t.Fatal(err)
		}
	}
}

// descend takes steps on a loss whose gradient is each parameter less its index.
func descend(t testing.TB, state *State, steps int) *State {
	s := newStage(state, 2)
	for round := range steps {
		sum := make([]float32, 5)
		for i, p := range state.vectors[parameters] {
			sum[i] = 4 * (p - float32(i))
		}
		feed(t, s, round, 4, 4, sum)
		s.settle(round + 1)
	}
	return state
}

func TestOptimizersAgreeWithPyTorch(t *testing.T) {
	decaying := func(o Optimizer) Optimizer { o.WeightDecay = 0.1; return o }
	// From torch.optim in PyTorch 1.13, after five steps.
	for o, want := range map[Optimizer][]float64{
		SGD(0.1, 0):             {0.5904900, -0.7714700, 2.5904901, 1.5237750, 1.6380399},
		SGD(0.1, 0.9):           {-0.0291600, 1.0874798, 1.9708400, 3.0728998, 4.1166401},
		decaying(SGD(0.1, 0.9)): {-0.1035888, 1.2104399, 1.6957588, 2.9579933, 4.0130506},
		Adam(0.1):               {0.5079637, -1.5017794, 2.5079639, 0.9977754, 0.4987324},
		decaying(Adam(0.1)):     {0.5079637, -1.5018468, 2.5061557, 0.9974269, 0.4985839},
	} {
		for i, got := range descend(t, smallState(t, o), 5).vectors[parameters] {
			if math.Abs(float64(got)-want[i]) > 2e-6 {
				t.Errorf("%+v: parameter %d is %v, want %v", o, i, got, want[i])
			}
		}
	}
}

func TestARoundThatStartsAgainIsAppliedOnce(t *testing.T) {
	sum, stale := []float32{1, 2, 3, 4, 5}, []float32{9, 9, 9, 9, 9}
	unbroken := newStage(smallState(t, Adam(0.1)), 2)
	feed(t, unbroken, 0, 4, 2, sum)
	unbroken.settle(1)

	for chunks := 1; chunks <= 4; chunks++ {
		s := newStage(smallState(t, Adam(0.1)), 2)
		feed(t, s, 0, chunks, 3, stale)
		if s.settle(0) || !reflect.DeepEqual(s.state, smallState(t, Adam(0.1))) {
			t.Errorf("%d chunks changed the state during their round", chunks)
		}
		feed(t, s, 0, 4, 2, sum)
		if !s.settle(1) || s.settle(2) || !reflect.DeepEqual(s.state, unbroken.state) {
			t.Errorf("starting again after %d chunks gives %+v, want %+v", chunks, s.state, unbroken.state)
		}
	}
}

func TestAFailedRoundIsNotApplied(t *testing.T) {
	s := newStage(smallState(t, SGD(0.1, 0.9)), 2)
	feed(t, s, 0, 3, 1, []float32{1, 2, 3, 4, 5})
	if s.settle(1) || !reflect.DeepEqual(s.state, smallState(t, SGD(0.1, 0.9))) {
		t.Errorf("the state is %+v", s.state)
	}
}

func TestCheckQuotesTheConstantAtFault(t *testing.T) {
	o := Adam(0.001)
	o.Momentum = -0.5
	if err := o.Check(); err == nil || !strings.HasSuffix(err.Error(), "not -0.5") {
		t.Errorf("got %v", err)
	}
}

func TestASlowClientHoldsUpNoOtherRequest(t *testing.T) {
	sending, proceed := make(chan byte, 8), make(chan struct{})
	s := &server{ctx: t.Context(), stage: newStage(smallState(t, SGD(1, 0)), 2), saved: -1}
	s.send = func(_ context.Context, message []byte) error {
		sending <- message[0]
		<-proceed
		return nil
	}
	var asking errgroup.Group
	ask := func(kind string) error {
		_, err := s.Serve(t.Context(), 0, []byte(`{"kind":"`+kind+`"}`))
		return err
	}
	asking.Go(func() error { return ask(askCheckpoint) })
	<-sending
	asking.Go(func() error { return ask(askReport) })
	err := ask(askModel) // while the checkpoint is stuck
	close(proceed)
	err = errors.Join(err, asking.Wait())
	close(sending)
	var order []byte
	for kind := range sending {
		order = append(order, kind)
	}
	if err != nil || !strings.HasSuffix(string(order), "pcr") {
		t.Errorf("the client got %q, and the workers %v", order, err)
	}
}
