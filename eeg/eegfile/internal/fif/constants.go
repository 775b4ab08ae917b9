package fif

// The numbers in this file are those of the format's dictionaries, which are published at
// github.com/mne-tools/fiff-constants.

// A blockKind says what a block holds.
type blockKind int32

const (
	blockMeasurement  blockKind = 100
	blockInfo         blockKind = 101
	blockRaw          blockKind = 102
	blockProcessed    blockKind = 103
	blockEvoked       blockKind = 104
	blockSubject      blockKind = 106
	blockPoints       blockKind = 107
	blockContinuous   blockKind = 112
	blockChannel      blockKind = 113
	blockLink         blockKind = 118
	blockShieldedRaw  blockKind = 119 // MEG with active shielding, which MaxFilter has yet to undo
	blockOldEpochs    blockKind = 122
	blockBEM          blockKind = 310
	blockProjectors   blockKind = 313
	blockProjector    blockKind = 314
	blockSourceSpace  blockKind = 351
	blockForward      blockKind = 352
	blockCovariance   blockKind = 355
	blockInverse      blockKind = 356
	blockBadChannels  blockKind = 359
	blockEvents       blockKind = 361
	blockCompensation blockKind = 370
	blockEpochs       blockKind = 373
	blockICA          blockKind = 374
	blockHistory      blockKind = 900
	blockAnnotations  blockKind = 3810
	blockMetadata     blockKind = 3811
)

// A tagKind says what a tag means. MNE-Python gives some a second meaning in the block of
// annotations.
type tagKind int32

const (
	tagFileID           tagKind = 100
	tagDirectoryPointer tagKind = 101
	tagBlockID          tagKind = 103
	tagBlockStart       tagKind = 104
	tagBlockEnd         tagKind = 105
	tagFreeList         tagKind = 106
	tagNothing          tagKind = 108
	tagParentFileID     tagKind = 109
	tagParentBlockID    tagKind = 110
	tagLinkRole         tagKind = 115
	tagLinkNumber       tagKind = 117
	tagLinkName         tagKind = 118
	tagChannelCount     tagKind = 200
	tagRate             tagKind = 201
	tagSampleType       tagKind = 202
	tagChannel          tagKind = 203
	tagDate             tagKind = 204
	tagComment          tagKind = 206
	tagFirstSample      tagKind = 208
	tagLastSample       tagKind = 209
	tagPoint            tagKind = 213
	tagLowPass          tagKind = 219
	tagTransform        tagKind = 222
	tagHighPass         tagKind = 223
	tagName             tagKind = 233
	tagLineFrequency    tagKind = 235
	tagChannelKind      tagKind = 252
	tagChannelName      tagKind = 258
	tagBuffer           tagKind = 300
	tagSkipBuffers      tagKind = 301
	tagEpochs           tagKind = 302
	tagSkipSamples      tagKind = 303
	tagSubjectID        tagKind = 410
	tagProjectorKind    tagKind = 3411
	tagProjectorVectors tagKind = 3415
	tagProjectorNames   tagKind = 3417
	tagRowNames         tagKind = 3502
	tagColumnNames      tagKind = 3503
	tagChannelNames     tagKind = 3507
	tagProjectorActive  tagKind = 3560
	tagEventList        tagKind = 3561
	tagCustomReference  tagKind = 3567
	tagBaselineFrom     tagKind = 3568
	tagBaselineTo       tagKind = 3569
	tagSelection        tagKind = 3800
	tagDropLog          tagKind = 3801
	tagRejection        tagKind = 3802
	tagRawRate          tagKind = 3803

	tagAnnotationOnsets   = tagBaselineFrom
	tagAnnotationEnds     = tagBaselineTo
	tagAnnotationChannels = tagDropLog
	tagAnnotationFields   = tagFreeList
)

// A dataType says how the data of a tag are encoded.
type dataType int32

const (
	typeVoid          dataType = 0
	typeShort         dataType = 2
	typeInt           dataType = 3
	typeFloat         dataType = 4
	typeDouble        dataType = 5
	typeText          dataType = 10
	typePackedShort   dataType = 16 // the same as typeShort
	typeComplexFloat  dataType = 20
	typeComplexDouble dataType = 21
	typeChannel       dataType = 30
	typeID            dataType = 31
	typePoint         dataType = 33

	// typeMatrix is added to the type of a matrix's values. After the values come the lengths
	// of the axes, the last axis first, and then the number of axes.
	typeMatrix dataType = 1 << 30
)

// The values of tagLinkRole.
const (
	rolePrevious = 1
	roleNext     = 2
)

// averageProjector is the tagProjectorKind of an average reference.
const averageProjector = 10

// noDate is the number of microseconds that marks a date as unknown.
const noDate = 1<<31 - 1
