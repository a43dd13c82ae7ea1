from django.urls import URLPattern, URLResolver, include, path
from drf_spectacular.views import SpectacularJSONAPIView

from studyapp.listening import routes
from studyapp.listening.api import entry, session
from studyapp.listening.page import study_page

_in_session = [
    path("", session.SessionView.as_view(), name="api-session"),
    path("back/", session.BackView.as_view(), name="api-back"),
    path("questions/", session.QuestionsView.as_view(), name="api-questions"),
    path("volume/", session.VolumeView.as_view(), name="api-volume"),
    path("volume/audio/", session.VolumeAudioView.as_view(), name="api-volume-audio"),
    path("headphones/<int:attempt>/", session.HeadphonesView.as_view(), name="api-headphones"),
    path(
        "headphones/<int:attempt>/audio/<int:number>/",
        session.HeadphonesAudioView.as_view(),
        name="api-headphones-audio",
    ),
    path("instructions/", session.InstructionsView.as_view(), name="api-instructions"),
    path(routes.TRIAL_AUDIO, session.TrialAudioView.as_view(), name="api-trial-audio"),
    path(routes.TRIAL_SECOND_AUDIO, session.SecondAudioView.as_view(), name="api-second-audio"),
    path(routes.TRIAL_FIRST_ANSWER, session.FirstAnswerView.as_view(), name="api-first-answer"),
    path(routes.TRIAL_RESPONSE, session.ResponseView.as_view(), name="api-response"),
    path("payee/", session.PayeeView.as_view(), name="api-payee"),
    path("withdrawal/", session.WithdrawalView.as_view(), name="api-withdrawal"),
]
_in_study: list[URLPattern | URLResolver] = [
    path("arrival/", entry.ArrivalView.as_view(), name="api-arrival"),
    path("decline/", entry.DeclineView.as_view(), name="api-decline"),
    path(routes.CONSENT, entry.ConsentView.as_view(), name="api-consent"),
    path("browser/", session.BrowserView.as_view(), name="api-browser"),
    path(routes.SESSION, include(_in_session)),
]
urlpatterns = [
    path("s/<slug:slug>/", study_page, name="listen"),
    path("api/v1/schema/", SpectacularJSONAPIView.as_view(), name="api-schema"),
    path(routes.STUDY, include(_in_study)),
]
