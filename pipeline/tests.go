package pipeline

import "github.com/fxtail/fxtail/estimators"

type namedTest struct {
	name string
	run  func(*measurement, *estimators.Sample) (TestResult, error)
}

var tests = []namedTest{
	{"tdc", func(m *measurement, s *estimators.Sample) (TestResult, error) {
		return testResult(s.TDCTest(m.k, m.Split))
	}},
	{"gaussian", gaussianTest},
}

// TestNames lists the tests that [Methods] can ask for.
func TestNames() []string {
	names := make([]string, len(tests))
	for i, t := range tests {
		names[i] = t.name
	}
	return names
}

func (m *measurement) test(name string, s *estimators.Sample) TestResult {
	for _, t := range tests {
		if t.name == name {
			result, err := t.run(m, s)
			if err != nil {
				return TestResult{Reason: err.Error()}
			}
			return result
		}
	}
	return TestResult{Reason: "there is no such test"}
}

func testResult(r estimators.Result, err error) (TestResult, error) {
	return TestResult{Statistic: &r.Statistic, P: &r.P}, err
}

func gaussianTest(m *measurement, s *estimators.Sample) (TestResult, error) {
	law, err := m.gaussian()
	if err != nil {
		return TestResult{}, err
	}
	result, err := testResult(law.Test(s))
	result.Expected = new(law.Mean())
	return result, err
}
