package eeglab

var (
	Inverts    = inverts
	OpenWithin = openWithin
	BudgetFor  = budgetFor
)
