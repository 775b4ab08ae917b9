package eeglab

var (
	Inverts    = inverts
	Used       = usedFields
	OpenWithin = openWithin
	BudgetFor  = budgetFor
)
