"""The one door: a user's Stream and metadata become records that can be trusted.

Nothing outside it reads a trace's units, history, SAC header or coordinates.

=================  ====================================================================
Question           Modules
=================  ====================================================================
What quantity?     `history` follows the label; `quantity` weighs the samples' size
Static level?      `static_level`
Where, which way?  `sites`, with the epochs of `metadata`
Which samples?     `by_channel` and `samples`
When?              `onsets` and `predicted_onsets`
=================  ====================================================================

`ground` puts the answers together for one channel, and `gauge_records` for one earthquake.
`responses` and `through_instrument` take responses off, and `labels` writes the new headers.
"""
